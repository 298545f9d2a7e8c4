import { isComposerFile } from '../origins/package-name.ts';
import type { Exception, Frame, Origin } from '../profile.ts';
import type { ValueObject } from '../value.ts';
import {
  type Fields,
  flag,
  list,
  nullable,
  number,
  optional,
  type Reader,
  shape,
  text,
  value,
  withDefault,
} from './readers.ts';

const plainFrame = shape<Frame>({
  call: withDefault(text, ''),
  file: withDefault(text, ''),
  line: withDefault(number, 0),
  column: optional(number),
  isVendor: flag,
});

const trace = list(plainFrame);
const plainOrigin = shape<Origin>({ file: nullable(text), line: nullable(number), trace });

/** PHP sends no `file` and `line` beside a usable trace. */
export const origin: Reader<Origin> = (input) => {
  const given = plainOrigin(input);
  if (given.file) return given;
  const own = given.trace.find(({ file, isVendor }) => file && !isVendor && !isComposerFile(file));
  return own ? { file: own.file, line: own.line, trace: given.trace } : given;
};

export const exception: Reader<Exception> = shape<Exception>({
  type: withDefault(text, 'Error'),
  message: withDefault(text, ''),
  code: (input) => (typeof input === 'number' || typeof input === 'string' ? input : null),
  file: nullable(text),
  line: nullable(number),
  trace,
  previous: nullable((input) => exception(input)),
  moreCauses: optional(list((input) => exception(input))),
  omittedCauses: optional(number),
  fields: optional(value),
});

/** Reads a list of entries, each with its own origin or, when packed, an index into `origins`. */
export function entries<Entry extends Origin>(
  fields: Fields<Omit<Entry, keyof Origin>>,
  origins: Origin[],
): Reader<Entry[]> {
  const readFields = shape(fields);
  return list((input) => {
    const entry = readFields(input) as Entry;
    const index = (input as ValueObject)['origin'];
    const found = (typeof index === 'number' && origins[index]) || origin(input);
    entry.file = found.file;
    entry.line = found.line;
    entry.trace = found.trace;
    return entry;
  });
}
