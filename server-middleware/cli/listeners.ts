/** Tells which of some processes listen on a TCP port. It finds none on Windows. */
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';

export interface Listener {
  pid: number;
  program: string;
  port: number;
}

const LISTENING = '0A';

export function listenersAmong(pids: number[]): Listener[] {
  if (pids.length === 0) return [];
  return process.platform === 'linux' ? fromProc(pids) : fromLsof(pids);
}

function fromProc(pids: number[]): Listener[] {
  const ports = new Map<string, number>();
  for (const table of ['tcp', 'tcp6']) {
    for (const row of attempt(() => readFileSync(`/proc/net/${table}`, 'utf8').split('\n')) ?? []) {
      const [, address = '', , state, , , , , , inode] = row.trim().split(/\s+/);
      if (state === LISTENING) ports.set(`socket:[${inode}]`, parseInt(address.slice(-4), 16));
    }
  }
  const target = (link: string): string => attempt(() => readlinkSync(link)) ?? '';
  return pids.flatMap((pid) =>
    (attempt(() => readdirSync(`/proc/${pid}/fd`)) ?? []).flatMap((fd) => {
      const port = ports.get(target(`/proc/${pid}/fd/${fd}`));
      return port ? { pid, program: basename(target(`/proc/${pid}/exe`)), port } : [];
    }),
  );
}

/** Each line begins with a letter: `p` for a process, then `c` for its program and `n` for each address. */
function fromLsof(pids: number[]): Listener[] {
  const args = ['-a', '-p', pids.join(), '-iTCP', '-sTCP:LISTEN', '-nP', '-Fpcn'];
  const listed = spawnSync('lsof', args, { encoding: 'utf8', timeout: 2000 }).stdout ?? '';
  return listed.split(/^p/m).flatMap((lines) =>
    Array.from(lines.matchAll(/^n.*:(\d+)$/gm), ([, port]) => ({
      pid: parseInt(lines),
      program: /^c(.*)/m.exec(lines)?.[1] ?? '',
      port: Number(port),
    })),
  );
}

/** A process may end while it is looked at. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
