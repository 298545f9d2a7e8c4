/** The rules for which route, handler and operation a profile names, when a request meets several. */
import type { Scope } from '../../recording/context.ts';
import { RecordingState } from '../../recording/recording-state.ts';
import { operationsText } from '../request/graphql.ts';
import { noteParameters } from './parameters.ts';
import type { Label } from '../steps/labels.ts';

export interface InnerScope extends Scope {
  /** The app has called one of its own routes. The client asked for another, so this names nothing. */
  readonly isInner?: boolean;
}

/** Is set once an action has been named as the handler. */
const hasAction = new RecordingState<true>();

/** The last route wins, since a router that is reached later has matched more of the URL. */
export function nameRoute(scope: InnerScope, pattern: unknown, params?: unknown): void {
  if (scope.isInner || typeof pattern !== 'string') return;
  scope.recording.profile.route = pattern;
  noteParameters(scope.recording, params);
}

/** The last handler wins, until one is an action: what follows an action only draws the page again. */
export function nameHandler(scope: InnerScope, label: Label, isAction = false): void {
  const { recording } = scope;
  // A function that only leads into another framework has no place. That framework names its own.
  if (scope.isInner || hasAction.get(recording) || (label.hasOwnBars && !label.place)) return;
  recording.profile.controller = label.name;
  recording.profile.handler = label.place;
  if (!isAction) return;
  hasAction.set(recording, true);
  nameOperation(scope, [label.name]);
}

export function nameOperation(scope: InnerScope, names: string[]): void {
  if (!scope.isInner) scope.recording.profile.operation = operationsText(names, names.length);
}

export function nameMiddleware(scope: InnerScope, name: string): void {
  if (!scope.isInner) scope.recording.profile.middleware.push(name);
}

/** What was taken for the handler has passed the request on. */
export function withdrawHandler({ recording: { profile } }: Scope): void {
  profile.route = profile.handler = undefined;
  profile.controller = null;
}
