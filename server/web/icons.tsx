/** Outlines on a grid of 24. */
export const OUTLINES = {
  shield: 'M12 3l8 3v6c0 4.5-3.2 7.8-8 9-4.8-1.2-8-4.5-8-9V6zM8.5 12l2.5 2.5 4.5-5',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  cross: 'M6 6l12 12M18 6L6 18',
  folder: 'M3 6h6l2 2.5h10V19H3z',
  file: 'M6 3h8l5 5v13H6zM14 3v5h5',
  link: 'M6 18L18 6M9 6h9v9',
  comment: 'M4 5h16v11H11l-4 4v-4H4z',
  change: 'M3 12h5M16 12h5M8 12a4 4 0 1 0 8 0 4 4 0 1 0-8 0',
  branch: 'M7 4v16M17 5v2c0 5-10 3-10 9',
  tag: 'M4 4h8l9 9-8 8-9-9zM8.5 8.5h.01',
  clock: 'M3 12a9 9 0 1 0 18 0 9 9 0 1 0-18 0M12 7v5l3 2',
  lock: 'M5 11h14v9H5zM8 11V8a4 4 0 0 1 8 0v3',
  warning: 'M12 4l9.5 16h-19zM12 10v4M12 17h.01',
  landed: 'M12 4v11M7 10.5l5 5 5-5M5 20h14',
};

export type IconName = keyof typeof OUTLINES;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 24 24" width="16" height="16" aria-hidden="true">
      <path d={OUTLINES[name]} />
    </svg>
  );
}
