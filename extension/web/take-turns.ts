/**
 * A browser gives a host six HTTP/1.1 connections, and each of these pages holds one open. Six of
 * them would hang the app itself, so a hidden page lets go as soon as another wants one.
 */
export function takeTurns(onTurn: (hasTurn: boolean) => void): void {
  const pages = new BroadcastChannel('tickwork');
  let hasTurn = true;
  const change = (to: boolean): void => {
    if (to !== hasTurn) onTurn((hasTurn = to));
  };

  pages.addEventListener('message', () => change(!document.hidden));
  document.addEventListener('visibilitychange', () => {
    if (document.hidden) return;
    change(true);
    pages.postMessage('shown');
  });
  pages.postMessage('opened');
}
