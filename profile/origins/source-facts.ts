/** Looks up what was read from the source when a profile was saved. */
import type { PlaceFacts, Profile } from '../profile.ts';

/** A frame, or a place that has only a line. */
export interface Position {
  file?: string | null | undefined;
  line?: number | null | undefined;
  column?: number | undefined;
}

/** Undefined for an older profile, one of a PHP server, and a file that could not be read. */
export type FactsOf = (position: Position | undefined) => PlaceFacts | undefined;

export function placeKey({ line, column }: Position): string {
  return column ? `${line}:${column}` : String(line);
}

export function factsIn({ sources }: Pick<Profile, 'sources'>): FactsOf {
  return (position) => {
    const source = position?.file && sources && sources[position.file];
    return source ? source.places?.[placeKey(position)] : undefined;
  };
}
