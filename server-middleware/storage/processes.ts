/** Names a process so that another one can tell whether it still runs. */
import { hostname } from 'node:os';
import { randomHex, sha256 } from '../runtime/crypto.ts';
import { readTextSync, readlinkSync } from '../runtime/fs.ts';

let processKey: string | undefined;
let machineKey: string | undefined;

/** `<machine>-<pid>-<start>`. A pid means something only where `machine` is the same. */
export function thisProcess(): string {
  return (processKey ??= keyOf(process.pid, startOf(process.pid) ?? randomStart()));
}

/** For a profile that tells only the pid of its process. */
export function processWithPid(pid: number): string {
  return keyOf(pid, '');
}

/**
 * Undefined for a process on another machine or in another container. Asking the system is better
 * than a heartbeat, because a process that stands at a breakpoint sends none.
 */
export function isRunningHere(key: string): boolean | undefined {
  if (key === thisProcess()) return true;
  const [machine, pid, start] = key.split('-');
  if (machine !== thisMachine()) return undefined;
  const actualStart = startOf(Number(pid));
  // The start time tells a process from a later one that was given the same pid.
  if (actualStart !== undefined && start) return actualStart === start;
  try {
    return Number(pid) > 0 && process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function keyOf(pid: number, start: string): string {
  return `${thisMachine()}-${pid}-${start}`;
}

function randomStart(): string {
  return randomHex(4);
}

/** Containers may share a host name, but each has a pid namespace of its own. */
function thisMachine(): string {
  if (machineKey) return machineKey;
  const boot = fromProc(() => readTextSync('/proc/sys/kernel/random/boot_id'));
  const namespace = fromProc(() => readlinkSync('/proc/self/ns/pid'));
  const facts = [hostname(), boot, namespace].join();
  return (machineKey = sha256(facts).toString('hex').slice(0, 12));
}

/** In clock ticks since boot. A killed process that its parent has not yet collected has none. */
function startOf(pid: number): string | undefined {
  const stat = fromProc(() => readTextSync(`/proc/${pid}/stat`));
  const fields = stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields?.[0] === 'Z' ? 'none' : fields?.[19];
}

/** Only Linux has `/proc`. */
function fromProc(read: () => string): string | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
