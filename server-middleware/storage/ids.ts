/** An id is `<unix seconds>-<4 digits of fraction>-<pid>-<random per process>-<counter>`. */
const PARTS = /^(\d{10})-(\d{4})-(\d+)-/;

export function isId(text: string): boolean {
  return /^\d[\d-]{0,99}$/.test(text);
}

/** When the work began, in Unix milliseconds. 0 for an id of another form. */
export function startOf(id: string): number {
  const parts = PARTS.exec(id);
  return parts ? Number(parts[1]) * 1000 + Number(parts[2]) / 10 : 0;
}

/** 0 for an id of another form. */
export function pidOf(id: string): number {
  return Number(PARTS.exec(id)?.[3] ?? 0);
}

export function isFromThisProcess(id: string): boolean {
  return pidOf(id) === process.pid;
}
