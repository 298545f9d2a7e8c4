import { useState } from 'preact/hooks';
import { followDrag } from '../../ui/drag.ts';
import { pan, type Range, zoom } from './range.ts';

const STEP = 0.6;

export interface RangeControls {
  range: Range;
  isZoomed: boolean;
  zoomIn(): void;
  zoomOut(): void;
  reset(): void;
  /** For the element around the bars. The gestures and keys are the Performance panel's. */
  handlers: {
    onWheel(event: WheelEvent): void;
    onPointerDown(event: PointerEvent): void;
    onKeyDown(event: KeyboardEvent): void;
  };
}

export function useRange(end: number): RangeControls {
  const [chosen, setChosen] = useState<Range>();
  const whole = { from: 0, to: end };
  const change = (next: (current: Range) => Range): void =>
    setChosen((current) => {
      const range = next(current ?? whole);
      // The whole follows a request that is still running.
      return range.to - range.from < end ? range : undefined;
    });
  const zoomBy = (factor: number, pivot = 0.5): void =>
    change((range) => zoom(range, factor, pivot, end));
  const panBy = (widths: number): void => change((range) => pan(range, widths, end));
  const trackAt = ({ target }: Event): DOMRect | undefined =>
    (target as Element).closest('.track')?.getBoundingClientRect();

  const keys: Record<string, () => void> = {
    KeyW: () => zoomBy(STEP),
    KeyS: () => zoomBy(1 / STEP),
    KeyA: () => panBy(-0.2),
    KeyD: () => panBy(0.2),
  };

  return {
    range: chosen ?? whole,
    isZoomed: Boolean(chosen),
    zoomIn: () => zoomBy(STEP),
    zoomOut: () => zoomBy(1 / STEP),
    reset: () => setChosen(undefined),
    handlers: {
      onWheel(event) {
        const track = trackAt(event);
        if (!track) return;
        const sideways = event.shiftKey ? event.deltaY + event.deltaX : event.deltaX;
        const isZoom = event.ctrlKey || event.metaKey;
        if (!isZoom && !event.shiftKey && Math.abs(sideways) <= Math.abs(event.deltaY)) return;
        event.preventDefault();
        if (isZoom)
          zoomBy(Math.exp(event.deltaY / 250), (event.clientX - track.left) / track.width);
        else panBy(sideways / track.width);
      },
      onPointerDown(start) {
        const track = trackAt(start);
        if (!track || !chosen || start.button !== 0) return;
        followDrag(start, ({ clientX }) =>
          change(() => pan(chosen, (start.clientX - clientX) / track.width, end)),
        );
      },
      onKeyDown(event) {
        if (!event.ctrlKey && !event.metaKey && !event.altKey) keys[event.code]?.();
      },
    },
  };
}
