import browser from 'webextension-polyfill';
import { mount } from '../panel/mount.tsx';
import { inspectedPage } from './inspected-page.ts';

/** Chromium's counterpart of Firefox's `onThemeChanged`. */
interface ChromiumPanels {
  setThemeChangeHandler?(handler: (name: string) => void): void;
}

mount({
  page: inspectedPage,
  // `prefers-color-scheme` follows the system here, not DevTools.
  watchTheme(apply) {
    const { panels } = browser.devtools;
    const applyNamed = (name: string): void => apply(name === 'dark');
    (panels as ChromiumPanels).setThemeChangeHandler?.(applyNamed);
    panels.onThemeChanged?.addListener(applyNamed);
    applyNamed(panels.themeName);
  },
});
