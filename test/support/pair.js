import { expect } from 'vitest';
import { startApp } from './app.js';

/** The same fixture twice: with Tickwork on, and off. */
export async function startPair(name, { env, ...options } = {}) {
  const [on, off] = await Promise.all([
    startApp(name, { ...options, env }),
    startApp(name, { ...options, env: { ...env, TICKWORK: '0' } }),
  ]);

  /** Asks both, expects the same answer and no fault, and gives the one that has a profile. */
  async function visit(path, init) {
    const plain = await off.visit(path, init);
    const profiled = await on.visit(path, init);
    expect(plain.id).toBeNull();
    expect([profiled.response.status, profiled.text]).toEqual([plain.response.status, plain.text]);
    expect(profiled.profile?.faults).toBeUndefined();
    return profiled;
  }
  return { on, off, visit, stop: () => Promise.all([on.stop(), off.stop()]) };
}

export const range = (count) => Array.from({ length: count }, (_, at) => at + 1);
