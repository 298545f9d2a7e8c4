/** Whether a function is a test's spy or stub: Jest's and Vitest's, Sinon's, or that of node:test. */
export function isSpy(method: object): boolean {
  const { _isMockFunction, isSinonProxy, mock } = method as Record<string, unknown>;
  if (_isMockFunction === true || isSinonProxy === true) return true;
  return typeof (mock as { callCount?: unknown } | undefined)?.callCount === 'function';
}
