import type { JSX } from 'preact';
import { type Attribution, isNamedByPlace } from '../../../profile/origins/attribution.ts';
import type { Place } from '../../../profile/profile.ts';
import { FileLink } from './file-link.tsx';

/** A link to the user's line or, where there is none, the name of the package that did the work. */
export function LineOrPackage({ file, line, package: name }: Attribution): JSX.Element {
  if (file || !name) return <FileLink file={file} line={line} />;
  return (
    <span class="clipped subtle" title={`From the package ${name}, with no line of your code`}>
      {name}
    </span>
  );
}

/** `through db.js:5` for the helper that a line called, or `from routes.js:9` for its caller. */
export function Neighbour({ through, from }: Attribution): JSX.Element | null {
  const place = through ?? from;
  if (!place) return null;
  return (
    <span class="neighbour">
      <span class="subtle">{through ? 'through ' : 'from '}</span>
      <FileLink file={place.file} line={place.line} />
    </span>
  );
}

/** A handler's or a middleware's name and a link to it. A name that is a place is itself the link. */
export function NamedPlace({ name, file, line }: { name: string } & Partial<Place>): JSX.Element {
  const isPlace = isNamedByPlace(name, { file, line });
  return (
    <span class="named-place">
      {!isPlace && (
        <span class="clipped" title={name}>
          {name}
        </span>
      )}
      <FileLink
        file={file ?? null}
        line={line ?? null}
        text={isPlace ? name.replace(/:\d+$/, '') : undefined}
      />
    </span>
  );
}
