/** Follows the pointer from a `pointerdown` until it is released, also outside the panel. */
export function followDrag(start: PointerEvent, onMove: (event: PointerEvent) => void): void {
  const element = start.currentTarget as HTMLElement;
  const finished = new AbortController();
  const options = { signal: finished.signal };
  let isDragging = false;

  const move = (event: PointerEvent): void => {
    // Capturing takes the click away from what is under the pointer, so a tremor must not.
    isDragging ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 3;
    if (!isDragging) return;
    element.setPointerCapture(event.pointerId);
    onMove(event);
  };
  addEventListener('pointermove', move, options);
  addEventListener('pointerup', () => finished.abort(), options);
  addEventListener('pointercancel', () => finished.abort(), options);
}
