import type { JSX } from 'preact';
import { asInsideSearch, filterHint, filterProblem } from '../../../profile/filters/filter.ts';
import { storeMatches } from '../state/list.ts';
import { filterText, listsStoreMatches, progress } from '../state/search.ts';
import { counted, formatNumber } from '../text/units.ts';
import { Empty } from '../ui/messages.tsx';

/** Says why the filter leaves no row, and what else can be tried. */
export function NoMatch(): JSX.Element {
  const filter = filterText.value;
  const { state, searched = 0, problem } = progress.value ?? {};
  const others = storeMatches.value.length;
  if (others > 0) {
    return (
      <Empty title="No request of this tab matches">
        <p>
          <button class="button primary" onClick={() => (listsStoreMatches.value = true)}>
            Show {formatNumber(others)} from the store
          </button>
        </p>
      </Empty>
    );
  }
  if (state === 'searching') return <Empty title="Searching…" />;

  const inside = !filterProblem(filter) && asInsideSearch(filter);
  const scope = problem
    ? `Only the listed requests were searched. ${problem}`
    : searched > 0 && `The whole store was searched: ${counted(searched, 'profile')}.`;
  return (
    <Empty title="No request matches the filter">
      <p>{filterProblem(filter) ?? filterHint(filter) ?? scope}</p>
      <div class="actions">
        {inside && (
          <button class="button primary" onClick={() => (filterText.value = inside)}>
            Search inside profiles
          </button>
        )}
        <button class="button" onClick={() => (filterText.value = '')}>
          Clear the filter
        </button>
      </div>
    </Empty>
  );
}
