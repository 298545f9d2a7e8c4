import type { JSX } from 'preact';
import { type PagePhase, pageLoadPhases } from '../../../profile/http/page-timings.ts';
import type { Profile } from '../../../profile/profile.ts';
import { formatMs } from '../text/units.ts';

const PHASES: Record<PagePhase['name'], { kind: string; meaning: string }> = {
  connecting: { kind: 'wait', meaning: 'Redirects, DNS and the connection' },
  server: { kind: 'db', meaning: 'This request, inside your server' },
  network: { kind: 'http', meaning: 'The way there and back, proxies, and the download' },
  browser: { kind: 'event', meaning: "The page's scripts, styles, images and later calls" },
};

/** One strip from the navigation to the largest paint, which shows the server's part of it. */
export function PageLoadStrip({ profile }: { profile: Profile }): JSX.Element | null {
  const load = pageLoadPhases(profile);
  if (!load) return null;
  const { total, until, phases } = load;
  return (
    <section class="page-load" aria-label="Page load">
      <span>
        <strong>{formatMs(total)}</strong> to {until}
      </span>
      <span class="share-bar">
        {phases.map(({ name, ms }) => (
          <span class={`kind-${PHASES[name].kind}`} style={{ width: `${(ms / total) * 100}%` }} />
        ))}
      </span>
      <span class="page-figures">
        {phases.map(({ name, ms }) => (
          <span class="share" title={PHASES[name].meaning}>
            <span class={`swatch kind-${PHASES[name].kind}`} />
            {name} {formatMs(ms)}
          </span>
        ))}
      </span>
    </section>
  );
}
