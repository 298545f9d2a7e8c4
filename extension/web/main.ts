import { mount } from '../panel/mount.tsx';
import { takeTurns } from './take-turns.ts';

const prefersDark = matchMedia('(prefers-color-scheme: dark)');

mount({
  home: {
    // This page is `<debug route>/app`.
    base: new URL('.', location.origin + location.pathname).href,
    watchAddress(open) {
      const read = (): void => open(location.hash.slice(1));
      addEventListener('hashchange', read);
      read();
    },
    takeTurns,
    setAddress(id, how) {
      history[how?.isNewPage ? 'pushState' : 'replaceState'](
        null,
        '',
        id ? `#${id}` : location.pathname,
      );
    },
  },
  watchTheme(apply) {
    prefersDark.addEventListener('change', () => apply(prefersDark.matches));
    apply(prefersDark.matches);
  },
});
