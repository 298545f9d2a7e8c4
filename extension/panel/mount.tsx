import { effect, signal } from '@preact/signals';
import { render } from 'preact';
import { App } from './app.tsx';
import { type Shell, shell } from './shell.ts';
import { watchDismissals } from './state/dismissed.ts';
import { watchHome } from './state/home.ts';
import { selectFirstArrival } from './state/list.ts';
import { watchOnDemandCookie } from './state/on-demand.ts';
import { reportPageTimings } from './state/page-timings.ts';
import { watchPage } from './state/page.ts';
import { watchFilter } from './state/search.ts';
import { settings } from './state/settings.ts';
import './styles/index.css';

export function mount({ page, home, watchTheme }: Shell): void {
  Object.assign(shell, { page, home });

  const hostIsDark = signal(false);
  watchTheme((dark) => (hostIsDark.value = dark));
  effect(() => {
    const chosen = settings.theme.value;
    const isDark = chosen === 'auto' ? hostIsDark.value : chosen === 'dark';
    document.documentElement.dataset['theme'] = isDark ? 'dark' : 'light';
  });

  if (page) {
    watchPage(page);
    reportPageTimings(page);
  }
  watchOnDemandCookie();
  watchDismissals();
  if (home) watchHome(home);
  watchFilter();
  selectFirstArrival();
  render(<App />, document.body);
}
