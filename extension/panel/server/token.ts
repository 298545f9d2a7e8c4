/** The login to a debug route. The toolbar reads the one that the panel's web page has kept. */
import { readStored, writeStored } from '../local-storage.ts';

export function readToken(base: string): string | undefined {
  return readStored<string>(`token ${base}`);
}

export function keepToken(base: string, token: string): void {
  writeStored(`token ${base}`, token);
}
