import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { FileLink } from '../../origins/file-link.tsx';
import { formatMs } from '../../text/units.ts';
import type { Call } from './call-tree.ts';

const ROW_HEIGHT = 18;
/** In percent of the width. A narrower call shows when its caller is zoomed into. */
const NARROWEST = 0.25;
const MAX_BOXES = 4000;

interface Box {
  call: Call;
  depth: number;
  left: number;
  width: number;
}

/** Callers above their callees, each as wide as its time. A click zooms into a call. */
export function FlameGraph({ root }: { root: Call }): JSX.Element {
  const [focus, setFocus] = useState(root);
  const [pointed, setPointed] = useState<Call>();
  const described = pointed ?? focus;

  const graph = useMemo(() => {
    const boxes = layOut(focus);
    const height = ((boxes.at(-1)?.depth ?? 0) + 1) * ROW_HEIGHT;
    return (
      <div
        class="flame"
        role="group"
        aria-label="Flame graph"
        style={{ height: `${height}px` }}
        onPointerLeave={() => setPointed(undefined)}
      >
        {boxes.map(({ call, depth, left, width }) => (
          <button
            key={call.id}
            class={call.isUser ? 'user' : undefined}
            aria-current={call === focus}
            style={{ top: `${depth * ROW_HEIGHT}px`, left: `${left}%`, width: `${width}%` }}
            onClick={() => setFocus(call)}
            onPointerEnter={() => setPointed(call)}
            onFocus={() => setPointed(call)}
          >
            {call.name}
          </button>
        ))}
      </div>
    );
  }, [focus]);

  return (
    <>
      <div
        class="scroll"
        onKeyDown={({ key }) => key === 'Backspace' && setFocus(focus.parent ?? root)}
      >
        {graph}
      </div>
      <div class="footer">
        <strong class="clipped">{described.name}</strong>
        <span>{formatMs(described.total)} in all</span>
        <span>{formatMs(described.self)} itself</span>
        <FileLink file={described.file} line={described.line} />
        {focus.parent && (
          <button class="link" onClick={() => setFocus(root)}>
            Zoom out
          </button>
        )}
      </div>
    </>
  );
}

/** Level by level, from the root. */
function layOut(focus: Call): Box[] {
  const callers: Call[] = [];
  for (let call = focus.parent; call; call = call.parent) callers.unshift(call);
  const boxes: Box[] = [{ call: focus, depth: callers.length, left: 0, width: 100 }];

  for (const box of boxes) {
    let { left } = box;
    for (const call of box.call.children) {
      const width = (call.total / focus.total) * 100;
      if (width < NARROWEST || boxes.length >= MAX_BOXES) break;
      boxes.push({ call, depth: box.depth + 1, left, width });
      left += width;
    }
  }
  return [...callers.map((call, depth) => ({ call, depth, left: 0, width: 100 })), ...boxes];
}
