const LOOPBACK = /^\[?(?:(?:::ffff:)?127\.[\d.]+\]?$|::ffff:7f[\da-f]{2}:|::1\]|localhost$)/;

export function isLoopback({ hostname }: URL): boolean {
  return LOOPBACK.test(hostname);
}

/** A dev server's certificate is seldom one that Node trusts, and loopback cannot be intercepted. */
export function trustOf(address: URL): { rejectUnauthorized: boolean } {
  return { rejectUnauthorized: !isLoopback(address) };
}
