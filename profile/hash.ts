/** A short key for a text: two FNV-1a hashes with different starts, for 64 bits in all. */
export function hash(text: string): string {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193);
    high = Math.imul(high ^ text.charCodeAt(at) ^ (low >>> 24), 0x01000193);
  }
  return (low >>> 0).toString(36) + (high >>> 0).toString(36);
}
