import { createHmac, scrypt, timingSafeEqual } from 'node:crypto';
import { sha256 } from '../runtime/crypto.ts';
import { realDate } from '../runtime/time.ts';
import { Refused } from './respond.ts';

const TOKEN_MS = 30 * 86_400_000;
const WINDOW_MS = 60_000;
const GUESSES_PER_PEER = 10;
const GUESSES_IN_ALL = 100;
const MAX_KNOWN_TOKENS = 1000;

/**
 * A token is its expiry, signed with a key that comes from the password alone. So it outlives a
 * restart, holds on every worker and host, and ends when the password changes.
 */
export class Password {
  readonly #password: string;
  readonly #known = new Set<string>();
  /** Digests of the wrong guesses in this window, by peer. */
  readonly #guesses = new Map<string, Set<string>>();
  #windowStart = 0;
  #key: Promise<Buffer> | undefined;

  constructor(password: string) {
    this.#password = password;
  }

  async logIn(guess: string, peer: string): Promise<string> {
    const key = await this.#deriveKey();
    if (!this.#check(guess, this.#password, peer)) throw needsPassword('The password is wrong.');
    const token = sign(key, realDate.now() + TOKEN_MS);
    this.#remember(token);
    return token;
  }

  async require(token: string | undefined, peer: string): Promise<void> {
    if (!token) throw needsPassword('This server asks for its Tickwork password.');
    const expiry = Number(token.split('.')[0]);
    if (expiry > realDate.now()) {
      if (this.#known.has(token)) return;
      // A token can be worked out from a guessed password, so trying one is a guess too.
      const expected = sign(await this.#deriveKey(), expiry);
      if (this.#check(token, expected, peer)) return this.#remember(token);
    }
    throw needsPassword('The login has ended. Enter the Tickwork password again.');
  }

  /** The same wrong guess counts once: a panel with an old token must not lock its user out. */
  #check(guess: string, expected: string, peer: string): boolean {
    if (realDate.now() - this.#windowStart > WINDOW_MS) {
      this.#guesses.clear();
      this.#windowStart = realDate.now();
    }
    const own = this.#guesses.get(peer) ?? new Set();
    const all = [...this.#guesses.values()].reduce((sum, { size }) => sum + size, 0);
    if (own.size >= GUESSES_PER_PEER || all >= GUESSES_IN_ALL) {
      throw needsPassword('Too many wrong passwords. Try again in a minute.');
    }
    const guessed = sha256(guess);
    if (timingSafeEqual(guessed, sha256(expected))) return true;
    this.#guesses.set(peer, own.add(guessed.toString('base64')));
    return false;
  }

  #remember(token: string): void {
    if (this.#known.size >= MAX_KNOWN_TOKENS) this.#known.clear();
    this.#known.add(token);
  }

  /** Slow on purpose, so that a leaked token does not give the password away cheaply. */
  #deriveKey(): Promise<Buffer> {
    return (this.#key ??= new Promise((resolve, reject) => {
      scrypt(this.#password, 'tickwork token 1', 32, (error, key) => {
        if (error) reject(error);
        else resolve(key);
      });
    }));
  }
}

function sign(key: Buffer, expiry: number): string {
  return `${expiry}.${createHmac('sha256', key).update(String(expiry)).digest('base64url')}`;
}

function needsPassword(message: string): Refused {
  return new Refused(403, message, ['password']);
}
