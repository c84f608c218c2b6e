import { sha256Of } from '../../../lib/core/bytes.js';
import { OUTLINES } from '../icons.js';
import { BASE } from './base.js';
import { FORMS } from './forms.js';
import { PARTS } from './parts.js';
import { REVIEWS } from './reviews.js';
import { TEXT } from './text.js';

/** The content's hash is in the path, so browsers may keep it for ever. */
function asset(name: string, type: string, content: string): { path: string; type: string; content: string } {
  return { path: `/assets/${sha256Of(content).slice(0, 12)}-${name}`, type, content };
}

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path d="${OUTLINES.shield}" fill="none" stroke="#14917f" stroke-width="2.2" stroke-linecap="round" stroke-linejoin="round"/></svg>`;

export const ASSETS = {
  style: asset('style.css', 'text/css; charset=utf-8', BASE + PARTS + TEXT + REVIEWS + FORMS),
  icon: asset('icon.svg', 'image/svg+xml', ICON),
};
