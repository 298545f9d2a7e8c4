import 'reflect-metadata';
import { Ignitor } from '@adonisjs/core';
import * as encryption from '@adonisjs/core/encryption';
import { defineConfig } from '@adonisjs/core/http';

process.env.HOST = '127.0.0.1';
const KEY = 'k'.repeat(32);

await new Ignitor(new URL('./', import.meta.url))
  .tap((app) => {
    app.rcContents({
      providers: [() => import('@adonisjs/core/providers/app_provider')],
      preloads: [() => import('./routes.js')],
    });
    app.useConfig({
      app: { appKey: KEY, http: defineConfig({}) },
      logger: { default: 'app', loggers: { app: { enabled: true, level: 'info' } } },
      // Version 6 has only `appKey`.
      encryption: encryption.defineConfig?.({
        default: 'app',
        list: { app: encryption.drivers.aes256gcm({ id: 'app', keys: [KEY] }) },
      }),
    });
  })
  .httpServer()
  .start();
