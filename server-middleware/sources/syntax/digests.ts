/** Digests of code that stay the same when only comments, formatting or other functions change. */
import type { Outline, Range, Scope, Unit } from './outline.ts';

/** A profile lists each function's digest. A file with more has one digest for them all. */
const MAX_SCOPES = 400;

interface Reading {
  digest: number;
  /** The declarations outside it that it names. */
  uses: Unit[];
}

/** A function's digest takes in the constants and functions of its file that it uses, and theirs. */
export function* digestsOf(outline: Outline): Generator<void, Map<Scope, string>> {
  const { scopes, tokens } = outline;
  if (scopes.length > MAX_SCOPES) {
    const whole = written(digestOf(tokens));
    return new Map(scopes.map((scope) => [scope, whole]));
  }

  const readings = new Map<Unit, Reading>();
  const digests = new Map<Scope, string>();
  for (const scope of scopes) {
    const reached = new Set<Unit>([scope]);
    let sum = 0;
    for (const unit of reached) {
      let reading = readings.get(unit);
      if (!reading) {
        readings.set(unit, (reading = read(unit, outline)));
        yield;
      }
      // A sum does not depend on the order of the declarations.
      sum = (sum + reading.digest) | 0;
      for (const used of reading.uses) if (!contains(scope, used)) reached.add(used);
    }
    digests.set(scope, written(sum));
  }
  return digests;
}

function read(unit: Unit, { tokens, declarations }: Outline): Reading {
  const own = tokens.slice(unit.firstToken, unit.endToken);
  const uses = [...new Set(own)]
    .flatMap((token) => declarations.get(token) ?? [])
    .filter((other) => contains(other.visibleIn, unit) && !contains(other, unit));
  return { digest: digestOf(own), uses };
}

function contains(outer: Range, inner: Range): boolean {
  return outer.from <= inner.from && inner.to <= outer.to;
}

function digestOf(tokens: number[]): number {
  let digest = 0x811c9dc5;
  for (const token of tokens) digest = Math.imul(digest ^ token ^ (digest >>> 15), 0x01000193);
  return digest;
}

function written(digest: number): string {
  return (digest >>> 0).toString(36);
}
