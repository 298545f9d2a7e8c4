/** Fills the list from the server that served the web page. */
import { serverAt } from '../server/server.ts';
import type { Home } from '../shell.ts';
import { follow } from './feeds.ts';
import { refTo } from './rows.ts';
import { select } from './selection.ts';

export function watchHome(home: Home): void {
  const server = serverAt(home.base);
  home.watchAddress((id) => {
    if (id) select(refTo(server, id));
  });
  follow(server);
}
