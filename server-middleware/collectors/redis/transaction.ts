import { type Batch, isError, newBatch, type OpenCommand, type Outcome } from '../../kit.ts';

/** Inside MULTI, Redis answers each command with QUEUED. Their real replies come with EXEC's. */
export class Transaction {
  readonly batch: Batch = newBatch('multi');
  readonly #queued: (OpenCommand | undefined)[] = [];

  /** Gives what is to hear the command's first answer. A command nobody records keeps its place. */
  add(name: string, open: OpenCommand | undefined): Outcome | undefined {
    if (name === 'MULTI') return open;
    if (name !== 'EXEC' && name !== 'DISCARD') {
      this.#queued.push(open);
      return { succeed() {}, fail: (error) => open?.fail(error) };
    }
    return {
      succeed: (replies) => {
        settleAll(this.#queued, replies);
        open?.succeed(Array.isArray(replies) ? 'OK' : replies);
      },
      fail: (error) => {
        for (const queued of this.#queued) queued?.abandon();
        open?.fail(error);
      },
    };
  }
}

/** With no list of replies, the transaction was discarded or lost to a WATCH, and nothing ran. */
export function settleAll(commands: (OpenCommand | undefined)[], replies: unknown): void {
  for (const [at, command] of commands.entries()) {
    const reply: unknown = Array.isArray(replies) ? replies[at] : undefined;
    if (reply === undefined) command?.abandon();
    else if (isError(reply)) command?.fail(reply);
    else command?.succeed(reply);
  }
}
