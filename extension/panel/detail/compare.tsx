import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { timingsAround } from '../../../profile/verdict/times.ts';
import { methodText, statusText } from '../list/status.tsx';
import type { Loaded } from '../server/fetch-profile.ts';
import { type Candidate, candidatesFor, earlierThan } from '../state/candidates.ts';
import { loadProfile } from '../state/profiles.ts';
import { rowAt, rows } from '../state/rows.ts';
import { isComparing } from '../state/selection.ts';
import { formatClock, formatMs } from '../text/units.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Empty, Notice } from '../ui/messages.tsx';
import { useAnswer } from '../ui/use-answer.ts';
import { Differences } from './differences.tsx';

export function Compare({ loaded }: { loaded: Loaded }): JSX.Element {
  const earlier = useAnswer(() => earlierThan(loaded), [loaded.profile.id]);
  const [picked, setPicked] = useState<Candidate>();
  const known = [...(earlier.value ?? []), ...rows.value];
  const { sameRoute, others, previous } = candidatesFor(loaded, known, picked);
  // Until the server has answered, the list's last request on the route may not be the last.
  const chosen = picked ?? (earlier.value || earlier.error ? previous : undefined);
  const pick = (key: string): void =>
    setPicked([...sameRoute, ...others].find((one) => one.key === key));
  const savedAt = chosen && (rowAt(chosen.key) ?? chosen).summary.savedAt;
  const before = useAnswer(() => chosen && loadProfile(chosen), [chosen?.key, savedAt]);
  const { replayOf } = loaded.summary;
  const isOriginalGone = earlier.value && replayOf && !picked && chosen?.id !== replayOf;

  return (
    <section class="fill" aria-label="Comparison">
      <div class="toolbar">
        <label class="picker grow">
          Compared with
          <select value={chosen?.key ?? ''} onChange={(event) => pick(event.currentTarget.value)}>
            {!chosen && <option value="">Choose a request</option>}
            <Options label="Same route" candidates={sameRoute} />
            <Options label="Other routes" candidates={others} />
          </select>
        </label>
        <IconButton
          icon="close"
          label="Close the comparison"
          onClick={() => (isComparing.value = false)}
        />
      </div>
      {earlier.error && (
        <Notice severity="warning">
          Earlier requests could not be loaded. {earlier.error.message}
        </Notice>
      )}
      {isOriginalGone && (
        <Notice severity="warning">The request that this replays is no longer in the store.</Notice>
      )}
      {before.error && <Notice severity="error">{before.error.message}</Notice>}
      {before.value && (
        <Differences
          before={before.value.profile}
          after={loaded.profile}
          timings={timingsAround(
            before.value.summary,
            loaded.summary,
            sameRoute.map(({ summary }) => summary),
          )}
        />
      )}
      {earlier.value && !chosen && (
        <Empty title="No earlier request on this route">
          <p>Choose another above, or change the code and repeat this one.</p>
        </Empty>
      )}
    </section>
  );
}

function Options({
  label,
  candidates,
}: {
  label: string;
  candidates: Candidate[];
}): JSX.Element | null {
  if (candidates.length === 0) return null;
  return (
    <optgroup label={label}>
      {candidates.map(({ key, summary }) => (
        <option key={key} value={key}>
          {methodText(summary)} {summary.name.slice(0, 80)} · {statusText(summary)} ·{' '}
          {formatMs(summary.duration)} · {formatClock(summary.time)}
        </option>
      ))}
    </optgroup>
  );
}
