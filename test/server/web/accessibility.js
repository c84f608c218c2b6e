// Checks for any page in a real browser. The context must have JavaScript on, which axe-core needs.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';

const LOOKS = [1280, 390].flatMap((width) => ['light', 'dark'].map((colorScheme) => ({ width, colorScheme })));
const STANDARDS = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa'];
const MOST_PRESSES = 400;

async function violations(page) {
  const { violations } = await page.evaluate((runOnly) => axe.run({ runOnly, resultTypes: ['violations'] }), STANDARDS);
  return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
}

/** Presses Tab through the page. Every control must get the focus, and show it. */
async function keyboardFaults(page) {
  const count = await page.evaluate(() => {
    const controls = document.querySelectorAll('a[href], button, summary, input, select, textarea, [tabindex]');
    const isOffered = (one) => one.checkVisibility() && !one.disabled && one.getAttribute('tabindex') !== '-1';
    window.unseen = new Set([...controls].filter(isOffered));
    document.addEventListener('focusin', ({ target }) => {
      if (getComputedStyle(target).outlineStyle !== 'none') window.unseen.delete(target);
    });
    return window.unseen.size;
  });
  if (count > MOST_PRESSES) return [`${count} controls are too many to go through`];
  // The focus may start in the middle, and stops at the browser's own controls on its way round.
  for (let press = 0; press < count + 3; press++) await page.keyboard.press('Tab');
  return page.evaluate(() => {
    document.activeElement.blur();
    return [...window.unseen].map((one) => `the keyboard does not reach or show ${one.outerHTML}`);
  });
}

/**
 * What is wrong with the page that is open: by axe-core and by its width, wide and at 390 pixels, light and dark, and
 * by the keyboard. If SCREENSHOTS names a folder, pictures that start with `name` are left there.
 */
export async function accessibilityFaults(page, name) {
  const folder = process.env.SCREENSHOTS;
  const size = page.viewportSize();
  if (folder) mkdirSync(folder, { recursive: true });
  await page.evaluate(axe.source);
  const faults = [];
  for (const { width, colorScheme } of LOOKS) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    const found = await violations(page);
    if ((await page.evaluate(() => document.documentElement.scrollWidth)) > width) found.push('wider than the screen');
    faults.push(...found.map((fault) => `${width} ${colorScheme}: ${fault}`));
    if (folder) await page.screenshot({ path: join(folder, `${name}-${width}-${colorScheme}.png`), fullPage: true });
  }
  await page.setViewportSize(size);
  await page.emulateMedia({ colorScheme: null });
  return [...faults, ...(await keyboardFaults(page))];
}
