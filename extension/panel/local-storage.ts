export function storageKey(name: string): string {
  return `tickwork ${name}`;
}

export function readStored<T>(name: string): T | undefined {
  try {
    return JSON.parse(localStorage.getItem(storageKey(name)) ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

export function writeStored(name: string, value: unknown): void {
  try {
    localStorage.setItem(storageKey(name), JSON.stringify(value));
  } catch {
    // Storage can be blocked or full. The panel then works all the same, and forgets on closing.
  }
}
