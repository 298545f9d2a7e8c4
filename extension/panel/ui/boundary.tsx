import type { ComponentChildren, JSX } from 'preact';
import { useErrorBoundary } from 'preact/hooks';
import { Notice } from './messages.tsx';

/** Keeps a fault in one part of a profile from taking the rest of the panel with it. */
export function Boundary({ children }: { children: ComponentChildren }): JSX.Element {
  const [error] = useErrorBoundary();
  if (!error) return <>{children}</>;
  return <Notice severity="error">This part cannot be shown. {String(error)}</Notice>;
}
