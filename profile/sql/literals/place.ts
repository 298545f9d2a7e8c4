/** Where a placeholder stands. Some drivers write a value differently by that. */
export interface Place {
  placeholder: string;
  /** The token before it, in lower case, white space and comments aside. */
  previous: string;
  /** The type in `$1::type`. */
  cast: string | undefined;
  /** The value went to the server apart from the text. */
  prepared: boolean;
}
