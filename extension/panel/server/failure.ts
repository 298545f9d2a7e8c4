import { errorMessage } from '../../../profile/error-message.ts';

export type FailureKind =
  | 'permission'
  | 'unreachable'
  | 'certificate'
  | 'no-middleware'
  | 'password'
  | 'forbidden'
  | 'expired'
  | 'no-id'
  | 'refused'
  | 'unreadable';

/** Why there is nothing to show. Each kind has its own explanation in the panel. */
export class Failure extends Error {
  readonly kind: FailureKind;
  /** The debug route that was asked. Absent for a profile from a file. */
  readonly base: string | undefined;

  constructor(kind: FailureKind, base: string | undefined, message?: string) {
    super(message ?? `The server could not be asked (${kind}).`);
    this.kind = kind;
    this.base = base;
  }

  static from(error: unknown, base: string): Failure {
    if (error instanceof Failure) return error;
    return new Failure('unreadable', base, errorMessage(error));
  }

  /** Whether trying again can help without the user doing something first. */
  get isTemporary(): boolean {
    return this.kind !== 'password' && this.kind !== 'permission' && this.kind !== 'forbidden';
  }
}
