/** Turns frames as V8 reports them into those of a profile. */
import type { Frame, Origin } from '../../../profile/profile.ts';
import { withoutBlockReport } from '../../runtime/own-work.ts';
import { isOwn, isVendor } from './files.ts';
import { type Position, toSource } from './source-maps.ts';

export interface RawFrame extends Position {
  call: string;
  isVendor: boolean;
  /** It awaits the work, and is not on the running stack. */
  isAsync?: boolean;
  /** Null for a frame that turned out to be Tickwork's. */
  resolved: Frame | null | undefined;
}

/** Library frames kept on each side of the user's. The rest of a router's or ORM's say nothing. */
const VENDOR_FRAMES_AROUND = 2;

export function originOf(raw: RawFrame[]): Origin {
  const frames = raw.map(resolve).filter((frame) => frame !== null);
  const first = frames.find((frame) => !frame.isVendor);
  if (!first) return { file: null, line: null, trace: frames.slice(0, 2 * VENDOR_FRAMES_AROUND) };

  const trace = frames.filter((_, at) =>
    frames
      .slice(Math.max(0, at - VENDOR_FRAMES_AROUND), at + VENDOR_FRAMES_AROUND + 1)
      .some((near) => !near.isVendor),
  );
  return { file: first.file, line: first.line, trace };
}

/** In a bundle, only the source map tells a library's frames from the user's. */
export function isUserFrame(frame: RawFrame): boolean {
  return !frame.isVendor && resolve(frame)?.isVendor === false;
}

export function resolve(raw: RawFrame): Frame | null {
  if (raw.resolved !== undefined) return raw.resolved;
  const source = raw.isVendor ? undefined : withoutBlockReport(() => toSource(raw));
  const { path: file, line, column } = source ?? raw;
  raw.isVendor = isVendor(file) || isOwn(file) || source?.isGenerated === true;
  raw.resolved = isOwn(file)
    ? null
    : { call: raw.call, file, line, column, isVendor: raw.isVendor };
  return raw.resolved;
}
