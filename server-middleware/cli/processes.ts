import { spawnSync } from 'node:child_process';

/** None where there is no `ps`, as on Windows. */
export function descendantsOf(pid: number | undefined): number[] {
  const listed = spawnSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).stdout ?? '';
  const pairs = Array.from(listed.matchAll(/(\d+) +(\d+)/g), (match) => match.slice(1).map(Number));
  const below = (parent: number | undefined): number[] =>
    pairs.flatMap(([child, of]) => (child && of === parent ? [child, ...below(child)] : []));
  return below(pid);
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export function signalAll(pids: number[], signal: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended already.
    }
  }
}
