/** How an error and its causes are read, wherever they are shown or searched. */
import { isComposerFile } from './origins/package-name.ts';
import type { Exception, Frame } from './profile.ts';

export const ERROR_LEVELS: ReadonlySet<string> = new Set([
  'error',
  'critical',
  'alert',
  'emergency',
]);

/** The error itself, then each cause followed by its own causes. The `source` route counts so too. */
export function withItsCauses(exception: Exception): Exception[] {
  const { previous, moreCauses = [] } = exception;
  return [exception, ...[...(previous ? [previous] : []), ...moreCauses].flatMap(withItsCauses)];
}

/** Innermost first. An error that a library made may still have a cause from the user's code. */
export function userFramesOf(exception: Exception): Frame[] {
  const ofEach = withItsCauses(exception).map(({ file, line, trace }) => {
    // PHP's trace begins at the caller of the line that threw.
    const isInTrace = !file || trace.some((frame) => frame.file === file && frame.line === line);
    const own = isInTrace
      ? []
      : [{ call: '', file, line: line ?? 1, isVendor: isComposerFile(file) }];
    return [...own, ...trace].filter(({ isVendor }) => !isVendor);
  });
  return ofEach.find((frames) => frames.length > 0) ?? [];
}

/** Such as `TypeError: x is not a function`. What has no message is told by its fields. */
export function headlineOf({ type, message, code, fields }: Exception): string {
  const text = message || (code ?? (fields === undefined ? '' : JSON.stringify(fields)));
  return text === '' ? type : `${type}: ${text}`;
}
