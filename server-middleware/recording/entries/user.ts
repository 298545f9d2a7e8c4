import { flatCopy } from '../../../profile/flat-copy.ts';
import type { User } from '../../../profile/profile.ts';

/** From whatever an app keeps as its user. A model's fields are often getters, so they are read. */
export function userOf(value: unknown): User | null {
  if (typeof value === 'string' || typeof value === 'number') return userOf({ id: value });
  if (typeof value !== 'object' || value === null) return null;

  const field = (...names: string[]): string | number | null => {
    for (const name of names) {
      const found = read(value, name);
      if (typeof found === 'number' && Number.isFinite(found)) return found;
      if (typeof found === 'string' || typeof found === 'bigint')
        return flatCopy(String(found).slice(0, 200));
    }
    return null;
  };
  const text = (...names: string[]): string | null => field(...names)?.toString() ?? null;

  const id = field('id', 'sub', 'userId');
  const email = text('email');
  const name = text('name', 'displayName', 'fullName');
  // Clockwork's clients show `username` alone.
  const username = text('username', 'login') ?? email ?? name ?? id?.toString() ?? null;
  return username === null ? null : { id, username, email, name };
}

function read(object: object, name: string): unknown {
  try {
    return Reflect.get(object, name);
  } catch {
    return undefined;
  }
}
