/** Why Explain cannot stand in for one of the app's connections, in the words that the user reads. */

/** The host and port in the options may then belong to another database, so they are not tried. */
export function ownSocket(option: string): string {
  return (
    `The app reaches this database through a socket of its own (${option}), such as a tunnel. ` +
    'Explain does not share that socket, and has no other way to connect.'
  );
}

export const UNSEEN_SETUP: string =
  'The pool set up this connection before Tickwork started, so its settings are not known. ' +
  'Call tickwork() before the first query.';

export const NO_CONNECTION = 'The query never got a connection, so its settings are not known.';

export const OPENED_EARLIER =
  'A connection like this was open before Tickwork started. A SET from then is not in this plan.';

export const SET_LEFT_OUT =
  'The app ran a SET that is not safe to repeat, so this plan is made without it.';
