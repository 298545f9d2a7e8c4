/** Fills the list from the server that served the web page. */
import { serverAt } from '../server/server.ts';
import type { Home } from '../shell.ts';
import { feeds, follow } from './feeds.ts';
import { refTo } from './rows.ts';
import { select } from './selection.ts';

export function watchHome(home: Home): void {
  const server = serverAt(home.base);
  home.watchAddress((id) => {
    if (id) select(refTo(server, id));
  });
  follow(server);
  home.takeTurns((hasTurn) => {
    for (const feed of feeds.peek()) {
      if (hasTurn) feed.start();
      else feed.stop();
    }
  });
}
