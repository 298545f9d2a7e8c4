/** Runs the parser in short slices, between which the app has its thread. */
import { unrecorded } from '../recording/context.ts';
import { reportFault } from '../runtime/notices.ts';
import { withoutBlockReport } from '../runtime/own-work.ts';
import { monotonic } from '../runtime/time.ts';
import { nextTurn } from '../runtime/turns.ts';
import type { ParsedFile } from './syntax/index.ts';

/** `parsed` stays undefined for a file that could not be read. */
export interface Parsing {
  isDone: boolean;
  parsed?: ParsedFile | undefined;
}

const SLICE_MS = 8;

const queue: { parsing: Parsing; steps: Generator<void, ParsedFile> }[] = [];
let working: Promise<void> | undefined;

export function beginParsing(file: string, text: string): Parsing {
  const parsing: Parsing = { isDone: false };
  queue.push({ parsing, steps: stepsOf(file, text) });
  working ??= unrecorded(workInSlices);
  return parsing;
}

/** Undefined when nothing is being parsed. */
export function whenParsed(): Promise<void> | undefined {
  return working;
}

/** For a process or a test that is about to end, and cannot wait. */
export function finishParsing(): void {
  workUntil(Infinity);
}

function* stepsOf(file: string, text: string): Generator<void, ParsedFile> {
  // `require`, since the last profiles are saved in the `exit` event, where nothing can be awaited.
  const { parseFile } = require('./syntax/index.ts') as typeof import('./syntax/index.ts');
  yield;
  return yield* parseFile(file, text);
}

async function workInSlices(): Promise<void> {
  while (queue.length > 0) {
    await nextTurn();
    withoutBlockReport(() => workUntil(monotonic() + SLICE_MS));
  }
  working = undefined;
}

function workUntil(end: number): void {
  for (let job = queue[0]; job && monotonic() < end; job = queue[0]) {
    try {
      const { done, value } = job.steps.next();
      if (!done) continue;
      job.parsing.parsed = value;
    } catch (error) {
      reportFault('A source file could not be parsed', error);
    }
    job.parsing.isDone = true;
    queue.shift();
  }
}
