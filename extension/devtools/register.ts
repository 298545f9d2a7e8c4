import browser from 'webextension-polyfill';

// Only paths with a leading slash mean the same in Chromium and Firefox.
void browser.devtools.panels.create(
  'Tickwork',
  '/extension/icons/32.png',
  '/extension/devtools/panel.html',
);
