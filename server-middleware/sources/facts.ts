/** Adds to a profile what the rules must know of the source, so that they never need the disk. */
import { ERROR_LEVELS, userFramesOf } from '../../profile/exceptions.ts';
import type { Place, PlaceFacts, SourceFacts } from '../../profile/profile.ts';
import { placeKey } from '../../profile/origins/source-facts.ts';
import { type RawFrame, resolve } from '../recording/origins/frames.ts';
import type { Recording } from '../recording/recording.ts';
import { finishParsing } from './parsing.ts';
import { forgetOldVersions, type Script, versionOf } from './versions.ts';

interface Found {
  /** Undefined when the file could not be read. */
  functions: string | undefined;
  key: string;
  facts: PlaceFacts | undefined;
  script: Script;
}

const MAX_ERRORS = 20;

/** A frame is made once for each place in each version of a script. */
const byFrame = new WeakMap<RawFrame, Found>();
/** By the version of their file, and then by line. */
const byLine = new WeakMap<object, Map<number, Found>>();

/** Returns false, and adds nothing, while one of its files is being parsed. */
export function tryAddSourceFacts(recording: Recording): boolean {
  recording.catchUp();
  const { profile, contents } = recording;
  const sources: Record<string, SourceFacts> = {};
  const scripts = new Map<string, Script>();
  let isComplete = true;
  const add = (found: Found | undefined): void => {
    if (!found) return void (isComplete = false);
    const { script, functions, key, facts } = found;
    scripts.set(script.file, script);
    if (functions === undefined) return;
    const source = (sources[script.file] ??= { functions, places: {} });
    if (facts) source.places[key] = facts;
  };
  const addLine = ({ file, line }: { file?: string | null; line?: number | null }): void => {
    if (file && line) add(atLine(scripts.get(file) ?? { file, ranAt: profile.time }, line));
  };

  for (const { frames } of contents.traces) {
    for (const raw of frames) {
      const frame = raw.isVendor ? null : resolve(raw);
      if (frame && !frame.isVendor) add(byFrame.get(raw) ?? atFrame(raw, frame, profile.time));
    }
  }
  if (!isComplete) return false;
  for (const event of profile.timelineData) {
    if (event.kind === 'sync' || event.kind === 'work') addLine(event);
  }
  for (const held of profile.heldConnections ?? []) addLine(held);
  if (profile.handler) addLine(profile.handler);
  // An error's frames were read from the text of its stack, and are in none of the traces.
  const errors = profile.log.filter(({ level, exception }) => exception && ERROR_LEVELS.has(level));
  for (const { exception } of errors.slice(-MAX_ERRORS)) {
    for (const [at, { file, line, column }] of (exception
      ? userFramesOf(exception)
      : []
    ).entries()) {
      const script = scripts.get(file) ?? { file, ranAt: profile.time };
      add(find(script, line, column));
      if (at === 0) add(atThrow(script, line, column));
    }
  }
  if (!isComplete) return false;

  profile.sources = sources;
  forgetOldVersions();
  return true;
}

/** It holds the thread for as long as the parser needs. */
export function addSourceFacts(recording: Recording): void {
  while (!tryAddSourceFacts(recording)) finishParsing();
}

function atFrame(
  raw: RawFrame,
  { file, line, column }: Place & { column?: number },
  ranAt: number,
): Found | undefined {
  const isMapped = file !== raw.path || line !== raw.line || column !== raw.column;
  const found = find({ file, hash: raw.hash, isMapped, ranAt }, line, column);
  if (found) byFrame.set(raw, found);
  return found;
}

function atLine(script: Script, line: number): Found | undefined {
  const version = versionOf(script);
  const lines = byLine.get(version) ?? new Map<number, Found>();
  const found = lines.get(line) ?? find(script, line);
  if (found) byLine.set(version, lines.set(line, found));
  return found;
}

/** It is kept by its line alone, which is all that a finding has. */
function atThrow(script: Script, line: number, column: number | undefined): Found | undefined {
  const found = find(script, line, column);
  const lineKey = found?.facts && versionOf(script).parsed?.lineKeyOf(line);
  const facts = found?.facts && { ...found.facts, lineKey };
  return found && { ...found, key: placeKey({ line }), facts };
}

function find(script: Script, line: number, column?: number): Found | undefined {
  const { isDone, parsed } = versionOf(script);
  if (!isDone) return undefined;
  const key = placeKey({ line, column });
  return { script, key, functions: parsed?.functions, facts: parsed?.factsAt(line, column) };
}
