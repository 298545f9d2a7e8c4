/** Digests and random values that a test's mock of `crypto` or `Math.random` neither sees nor answers. */
const { createHash, randomBytes } = process.getBuiltinModule('node:crypto');

export function sha256(content: string | Uint8Array): Buffer {
  return createHash('sha256').update(content).digest();
}

export function randomHex(bytes: number): string {
  return randomBytes(bytes).toString('hex');
}
