/**
 * Under `tickwork check`, a request is saved before the end of its answer goes out. A suite may kill its
 * server as soon as it has that answer, and on Windows, as with SIGKILL, the server gets no warning.
 */
import type { ServerResponse } from 'node:http';
import { contain } from '../recording/contain.ts';
import { unrecorded } from '../recording/context.ts';
import { type Methods, patch } from '../runtime/patch.ts';
import { flushAll } from '../storage/savers.ts';
import { endExchange } from './end.ts';
import { exchangeOf } from './exchange.ts';

export function saveBeforeAnswers(response: ServerResponse): void {
  const wrap = (end: Methods[string]): Methods[string] =>
    function (...args) {
      const res = this as ServerResponse;
      const { req, socket } = res;
      // An HTTP/2 session's socket serves many streams, and a test's stand-in may have none.
      const canHold =
        req?.httpVersionMajor === 1 &&
        typeof socket?.uncork === 'function' &&
        !socket.destroyed &&
        !Object.hasOwn(socket, 'uncork');
      if (!canHold || res.writableEnded || !exchangeOf(req)) return end.apply(res, args);
      // Node's `end` corks the socket, writes the rest, and uncorks it.
      socket.uncork = () => {};
      try {
        const result = end.apply(res, args);
        endExchange(req, res, 'finish');
        unrecorded(() => contain('A profile', flushAll));
        return result;
      } finally {
        Reflect.deleteProperty(socket, 'uncork');
        socket.uncork();
      }
    };
  patch(response as unknown as Methods, 'end', wrap, 'check');
}
