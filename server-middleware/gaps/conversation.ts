/** What requests say over one socket that no collector accounts for, and how long they wait. */
import type { Socket } from 'node:net';
import type { Gap, TimelineEvent } from '../../profile/profile.ts';
import type { Scope } from '../recording/context.ts';
import { noteGap } from '../recording/entries/gaps.ts';
import { addFinishedEvent, extendEvent } from '../recording/entries/finished-events.ts';
import type { CallSite } from '../recording/origins/call-site.ts';
import { RecordingState } from '../recording/recording-state.ts';
import type { Recording } from '../recording/recording.ts';
import { monotonic } from '../runtime/time.ts';
import { isDatabaseDriver } from './database-drivers.ts';

/** The time from a write to the last bytes that came before the next write. */
interface Wait {
  scope: Scope;
  site: CallSite;
  startedAt: number;
  isAnswered: boolean;
  event: TimelineEvent | undefined;
}

/** One gap stands for all sockets of a package to a peer. Waits that overlap are counted once. */
interface Tally {
  gap: Gap;
  waitedMs: number;
  countedUntil: number;
}

const tallies = new RecordingState<Map<string, Tally>>();

export class Conversation {
  readonly #socket: Socket;
  readonly #package: string | undefined;
  readonly #advice: string;
  #peer: string | undefined;
  readonly #target: string | undefined;
  /** Oldest first. Each request has at most one. */
  #waits: Wait[] = [];

  /** `target` is the address that the socket was asked to connect to, if that was seen. */
  constructor(socket: Socket, name: string | undefined, advice: string, target?: string) {
    this.#socket = socket;
    this.#package = name;
    this.#advice = advice;
    this.#target = target;
  }

  /** The request that the next bytes are taken to answer. */
  get nextScope(): Scope | undefined {
    return this.#waits[0]?.scope;
  }

  sent(scope: Scope, site: CallSite, startedAt: number): void {
    this.#waits = this.#waits.filter((wait) => !wait.isAnswered && isOpen(wait));
    if (this.#waits.some((wait) => wait.scope.recording === scope.recording)) return;
    this.#waits.push({ scope, site, startedAt, isAnswered: false, event: undefined });
    // Tools such as tsx report to their parent process over a local socket, and wait for nothing.
    const isTcp = /:\d+$/.test(this.#describePeer());
    if (isTcp || isDatabaseDriver(this.#package ?? '')) this.#tally(scope.recording);
  }

  /** Answers are taken to come in order. But one read may hold several, so it ends every wait. */
  received(): void {
    const [first, second] = this.#waits;
    if (first?.isAnswered && second) this.#waits.shift();
    this.#waits = this.#waits.filter(isOpen);
    const now = monotonic();
    for (const wait of this.#waits) {
      const { scope, site, startedAt } = wait;
      if (wait.event) extendEvent(scope.recording, wait.event, now);
      else if (!wait.isAnswered) {
        const name = `${this.#package ?? 'Socket'} → ${this.#describePeer()}`;
        wait.event = addFinishedEvent(scope, 'socket', name, startedAt, site);
      }
      wait.isAnswered = true;
      this.#tally(scope.recording, startedAt, now);
    }
  }

  /** An error ends the waits that have had no answer. */
  failed(): void {
    this.#waits = this.#waits.filter((wait) => !wait.isAnswered);
    this.received();
  }

  #tally(recording: Recording, from = 0, to = 0): void {
    const talk = `${this.#package ?? 'The app'} talked to ${this.#describePeer()}`;
    const all = tallies.get(recording) ?? tallies.set(recording, new Map());
    let tally = all.get(talk);
    if (!tally) {
      const gap = { what: `${talk}, and that is not recorded.`, advice: this.#advice };
      all.set(talk, (tally = { gap, waitedMs: 0, countedUntil: 0 }));
      noteGap(recording, gap);
    }
    if (to === 0) return;
    tally.waitedMs += to - Math.max(from, tally.countedUntil);
    tally.countedUntil = to;
    const waited = tally.waitedMs.toFixed(tally.waitedMs < 10 ? 1 : 0);
    tally.gap.what = `${talk} and waited ${waited} ms for it, and what was said is not recorded.`;
  }

  #describePeer(): string {
    if (this.#peer) return this.#peer;
    const { remoteAddress: host, remotePort: port } = this.#socket;
    const remote = host && `${host.includes(':') ? `[${host}]` : host}:${port}`;
    this.#peer = this.#target ?? remote;
    return this.#peer ?? 'a local socket';
  }
}

/** A driver that we do not know may write in the context of a request that is long over. */
function isOpen({ scope }: Wait): boolean {
  return scope.recording.endedAt === undefined;
}
