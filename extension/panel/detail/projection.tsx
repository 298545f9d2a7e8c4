import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Profile } from '../../../profile/profile.ts';
import { projectionOf } from '../../../profile/timeline/round-trips.ts';
import { counted, formatMs } from '../text/units.ts';

/** The request's time with its database and Redis at a distance. */
export function Projection(props: { profile: Profile; latency: number }): JSX.Element | null {
  const { profile, latency } = props;
  const { roundTrips, durationMs } = useMemo(
    () => projectionOf(profile, latency),
    [profile, latency],
  );
  if (roundTrips === 0) return null;
  return (
    <span
      class="tag"
      title={`Projected: ${counted(roundTrips, 'round trip')} in sequence, at a latency of ${latency} ms`}
    >
      ≈ {formatMs(durationMs)} at {latency} ms
    </span>
  );
}
