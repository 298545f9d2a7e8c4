import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Frame, Origin, Profile } from '../../../profile/profile.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import { counted } from '../text/units.ts';
import { FileLink } from './file-link.tsx';
import { Source } from './source.tsx';

/** Names an origin to the server: an entry, or with `cause` an exception in a log entry. */
interface Place {
  list: keyof Profile;
  index: number;
  cause?: number;
}

interface Props {
  loaded: Loaded;
  origin: Origin;
  place: Place;
}

interface Numbered {
  frame: Frame;
  index: number;
}

/** The source lines around an origin, and the calls that led there. */
export function Stack({ loaded, origin, place }: Props): JSX.Element | null {
  const [chosen, setChosen] = useState<number>();
  if (!origin.file && origin.trace.length === 0) return null;
  const server = loaded.profile.tickwork && loaded.server;
  const current =
    chosen ??
    origin.trace.findIndex(({ file, line }) => file === origin.file && line === origin.line);

  const drawFrame = ({ frame, index }: Numbered): JSX.Element => (
    <li class={`frame ${frame.isVendor ? 'subtle' : ''}`}>
      {server ? (
        <button class="clipped" aria-current={index === current} onClick={() => setChosen(index)}>
          {frame.call || '(anonymous)'}
        </button>
      ) : (
        <span class="clipped">{frame.call || '(anonymous)'}</span>
      )}
      <FileLink file={frame.file} line={frame.line} />
    </li>
  );

  return (
    <div class="stack">
      {server && (origin.file || chosen !== undefined) && (
        <Source server={server} id={loaded.profile.id} query={{ ...place, frame: chosen }} />
      )}
      <ul aria-label="Stack">
        {origin.trace.length === 0 && (
          <li class="frame">
            <FileLink file={origin.file} line={origin.line} />
          </li>
        )}
        {runsOf(origin.trace).map((run) =>
          run[0]?.frame.isVendor ? <Folded frames={run.map(drawFrame)} /> : run.map(drawFrame),
        )}
      </ul>
    </div>
  );
}

function Folded({ frames }: { frames: JSX.Element[] }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <li>
        <button class="disclosure subtle" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {counted(frames.length, 'library frame')}
        </button>
      </li>
      {isOpen && frames}
    </>
  );
}

/** Neighbours that are all the user's, or all a library's. */
function runsOf(trace: Frame[]): Numbered[][] {
  const runs: Numbered[][] = [];
  for (const [index, frame] of trace.entries()) {
    if (frame.isVendor !== trace[index - 1]?.isVendor) runs.push([]);
    runs.at(-1)?.push({ frame, index });
  }
  return runs;
}
