import { existsSync } from 'node:fs';
import { chromium } from 'playwright-core';

/** A browser until the test ends. CHROMIUM names one other than Debian's. */
export async function startChromium(t) {
  const executablePath = process.env.CHROMIUM ?? '/usr/bin/chromium';
  if (!existsSync(executablePath)) {
    throw new Error(`There is no browser at ${executablePath}. Install Debian's chromium, or set CHROMIUM to one.`);
  }
  const browser = await chromium.launch({ executablePath });
  t.teardown(() => browser.close());
  return browser;
}
