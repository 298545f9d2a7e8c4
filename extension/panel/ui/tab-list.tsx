import type { JSX } from 'preact';
import { formatNumber } from '../text/units.ts';
import { Icon } from './icon.tsx';

interface TabListProps {
  label: string;
  tabs: { title: string; count: number | undefined; hasError?: boolean | undefined }[];
  current: number;
  onChoose(index: number): void;
}

/** The tabs have the ids `tab-<index>`, and control the element with the id `tab-panel`. */
export function TabList({ label, tabs, current, onChoose }: TabListProps): JSX.Element {
  const onKeyDown = (event: KeyboardEvent): void => {
    const targets = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: -1 };
    const target = targets[event.key as keyof typeof targets];
    if (target === undefined) return;
    event.preventDefault();
    const index = (target + tabs.length) % tabs.length;
    onChoose(index);
    document.getElementById(`tab-${index}`)?.focus();
  };

  return (
    <div class="tabs" role="tablist" aria-label={label} onKeyDown={onKeyDown}>
      {tabs.map(({ title, count, hasError }, index) => (
        <button
          key={index}
          id={`tab-${index}`}
          role="tab"
          aria-selected={index === current}
          title={hasError ? 'It has an error' : undefined}
          aria-controls="tab-panel"
          tabIndex={index === current ? 0 : -1}
          onClick={() => onChoose(index)}
        >
          {hasError && <Icon name="error" />}
          {title}
          {count ? <span class="count"> {formatNumber(count)}</span> : null}
        </button>
      ))}
    </div>
  );
}
