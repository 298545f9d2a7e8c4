/** Where a placeholder stands. Some drivers write a value differently by that. */
export interface Slot {
  placeholder: string;
  /** The token before it, in lower case, white space and comments aside. */
  previous: string;
  /** The type in `$1::type`. */
  cast: string | undefined;
  /** The value went to the server apart from the text. */
  prepared: boolean;
  /** The type that the driver sent the value as, where that is known. */
  type: string | undefined;
  /** The driver writes a date as `toISOString` does. */
  isUtc: boolean;
}
