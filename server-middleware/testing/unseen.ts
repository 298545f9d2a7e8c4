/**
 * A budget must not pass because Tickwork cannot see the driver, as when a spy or an isolated copy of
 * it was there before `tickwork/testing` was imported. Such a driver still writes to its socket.
 */
import { socketWrites } from '../gaps/sockets.ts';
import { currentScope } from '../recording/context.ts';
import { framesOf, stackClass } from '../recording/origins/stack.ts';
import { RecordingState } from '../recording/recording-state.ts';
import type { Recording } from '../recording/recording.ts';

/** The files from which a driver sends a statement, and nothing else. */
const SENDERS =
  /[\\/]node_modules[\\/](?:(pg)[\\/]lib[\\/]query|(mysql2)[\\/]lib[\\/]commands[\\/](?:query|execute))\.js$/;
const DEPTH = 8;
/** The name of the driver, or an empty one for a recording that is being watched. */
const unseenDrivers = new RecordingState<string>();

export function watchForUnseenDrivers(recording: Recording): void {
  unseenDrivers.set(recording, '');
  socketWrites.listener = noteWrite;
}

function noteWrite(): void {
  const recording = currentScope()?.recording;
  if (
    !recording ||
    unseenDrivers.get(recording) !== '' ||
    recording.profile.databaseQueriesCount > 0
  )
    return;
  for (const frame of framesOf(new (stackClass(DEPTH))())) {
    const [, pg, mysql2] = SENDERS.exec(frame.getFileName() ?? '') ?? [];
    const driver = pg ?? mysql2;
    if (driver) unseenDrivers.set(recording, driver);
  }
}

export function assertDriversSeen(recordings: Recording[]): void {
  const driver = recordings.map((recording) => unseenDrivers.get(recording)).find(Boolean);
  if (!driver) return;
  throw new Error(
    `Tickwork cannot see the queries that ${driver} ran, so it cannot check them. ` +
      'Import tickwork/testing before the driver is spied on, replaced or loaded in isolation.',
  );
}
