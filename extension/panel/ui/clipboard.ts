import type { Copied } from '../text/copied-request.ts';
import { say } from '../state/toast.ts';

/**
 * `navigator.clipboard` is missing on a page served over plain HTTP from another host, and DevTools
 * may deny it to a panel. The copy command works in both.
 */
export function copy(text: string, caveat?: string): void {
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill);
  const isCopied = document.execCommand('copy');
  document.removeEventListener('copy', fill);

  if (!isCopied) say('The browser did not allow copying.', 'error');
  else if (caveat) say(`Copied. ${caveat}`, 'error');
  else say('Copied.');
}

export function copyRequest({ command, complete }: Copied): void {
  copy(
    command,
    complete ? undefined : 'Parts that were masked, cut or not captured need filling in.',
  );
}
