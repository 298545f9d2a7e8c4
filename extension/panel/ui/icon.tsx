import type { JSX } from 'preact';

const circle = (x: number, y: number, r: number): string =>
  `M${x} ${y - r}a${r} ${r} 0 1 0 0 ${2 * r}a${r} ${r} 0 1 0 0 ${-2 * r}z`;

const RING = circle(8, 8, 6);
const LENS = `${circle(7, 7, 4.5)}M10.3 10.3 14 14`;
const TRAY = 'M3 11v2.5h10V11';

/** Strokes on a 16 × 16 grid. */
const PATHS = {
  recording: `${RING}M6.2 6.2h3.6v3.6H6.2zM7.4 7v2M8.6 7v2`,
  paused: RING + circle(8, 8, 2) + circle(8, 8, 0.7),
  clear: `${RING}M3.8 3.8l8.4 8.4`,
  filter: 'M3 3.5h10l-4 5v4H7v-4z',
  import: `${TRAY}M8 10.5V3M5 5.8l3-3 3 3`,
  export: `${TRAY}M8 2.5V10M5 7.2l3 3 3-3`,
  settings: `M2 4.5h6.5M12 4.5h2M2 11.5h2M7.5 11.5H14${circle(10.25, 4.5, 1.75)}${circle(5.75, 11.5, 1.75)}`,
  copy: 'M6 2.5h7v9H6zM3.5 5v9H10',
  close: 'M4 4l8 8M12 4l-8 8',
  terminal: 'M2 3h12v10H2zM4.5 6l2 2-2 2M8.5 10.2h3',
  compare: 'M2.5 5.5h10M10 2.8l2.7 2.7L10 8.2M13.5 10.5h-10M6 7.8l-2.7 2.7L6 13.2',
  replay: 'M13 8a5 5 0 1 1-1.6-3.7L13 5.8M13 2.5v3.3H9.7',
  undo: 'M3 6h6.5a3.2 3.2 0 0 1 0 6.5H6M5.8 3.2 3 6l2.8 2.8',
  zoomIn: `${LENS}M5 7h4M7 5v4`,
  zoomOut: `${LENS}M5 7h4`,
  fit: 'M2 3v10M14 3v10M4.5 8h7M6.5 6l-2 2 2 2M9.5 6l2 2-2 2',
  error: `${RING}M6 6l4 4M10 6l-4 4`,
  warning: 'M8 2.5l6 11H2zM8 7v2.5M8 11.4v.1',
  info: `${RING}M8 7.5V11M8 5.2v.1`,
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
