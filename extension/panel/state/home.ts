/** Fills the list from the server that served the web page. */
import { serverAt } from '../server/server.ts';
import type { Home } from '../shell.ts';
import { feeds, follow } from './feeds.ts';
import { OVERVIEW_ADDRESS } from './links.ts';
import { refTo } from './rows.ts';
import { select } from './selection.ts';
import { isShowingOverview } from './settings.ts';

export function watchHome(home: Home): void {
  const server = serverAt(home.base);
  home.watchAddress((id) => {
    isShowingOverview.value = id === OVERVIEW_ADDRESS;
    if (id && id !== OVERVIEW_ADDRESS) select(refTo(server, id));
  });
  follow(server);
  home.takeTurns((hasTurn) => {
    for (const feed of feeds.peek()) {
      if (hasTurn) feed.start();
      else feed.stop();
    }
  });
}
