import type { ComponentChildren, JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { settings } from '../state/settings.ts';
import { followDrag } from './drag.ts';
import { isNarrow } from './viewport.ts';

const [LEAST, MOST] = [0.1, 0.8];
const KEY_STEPS: Record<string, number> = {
  ArrowLeft: -0.02,
  ArrowUp: -0.02,
  ArrowRight: 0.02,
  ArrowDown: 0.02,
};

/** Two resizable panes: side by side, or stacked when the panel is docked at the side. */
export function Split(props: { first: ComponentChildren; second: ComponentChildren }): JSX.Element {
  const container = useRef<HTMLDivElement>(null);
  const isStacked = isNarrow.value;
  const share = isStacked ? settings.listHeight : settings.listWidth;

  const resize = (to: number): void => void (share.value = Math.min(MOST, Math.max(LEAST, to)));
  const dragTo = ({ clientX, clientY }: PointerEvent): void => {
    const box = container.current?.getBoundingClientRect();
    if (box)
      resize(isStacked ? (clientY - box.top) / box.height : (clientX - box.left) / box.width);
  };

  return (
    <div ref={container} class={isStacked ? 'split stacked' : 'split'}>
      <div class="pane" style={{ flex: `0 0 ${share.value * 100}%` }}>
        {props.first}
      </div>
      <div
        class="splitter"
        role="separator"
        tabIndex={0}
        aria-label="Resize the list"
        aria-orientation={isStacked ? 'horizontal' : 'vertical'}
        aria-valuenow={Math.round(share.value * 100)}
        onPointerDown={(event) => {
          event.preventDefault();
          event.currentTarget.setPointerCapture(event.pointerId);
          followDrag(event, dragTo);
        }}
        onKeyDown={(event) => resize(share.value + (KEY_STEPS[event.key] ?? 0))}
      />
      <div class="pane">{props.second}</div>
    </div>
  );
}
