/** The commands and the events of publish and subscribe, in the clients that emit their messages. */
export const SUBSCRIBING: RegExp = /^[ps]?subscribe$/i;
export const MESSAGE_EVENTS: RegExp = /^[ps]?message(?:_?buffer)?$/i;
