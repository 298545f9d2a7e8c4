/** Percent-encoded paths, as people write and read them. */

/** For comparing. What is no UTF-8 stays as it is. */
export function decoded(url: string): string {
  return url.includes('%')
    ? url.replace(/(?:%[\da-f]{2})+/gi, percentDecoded).normalize()
    : url.normalize();
}

/** For showing, as a browser's address bar does. What is ASCII or cannot be seen stays encoded. */
export function readableUrl(url: string): string {
  return url.replace(/(?:%[89a-f][\da-f])+/gi, (run) => {
    const text = percentDecoded(run);
    return /[\p{C}\p{Z}]/u.test(text) ? run : text;
  });
}

/** As `decodeURIComponent`, but a text that it refuses stays as it is. */
export function percentDecoded(text: string): string {
  if (!text.includes('%')) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
