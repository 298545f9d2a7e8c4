import 'reflect-metadata';
import { Ignitor } from '@adonisjs/core';
import { defineConfig as defineEncryption, drivers } from '@adonisjs/core/encryption';
import { defineConfig } from '@adonisjs/core/http';

process.env.HOST = '127.0.0.1';

await new Ignitor(new URL('./', import.meta.url))
  .tap((app) => {
    app.rcContents({
      providers: [() => import('@adonisjs/core/providers/app_provider')],
      preloads: [() => import('./routes.js')],
    });
    app.useConfig({
      app: { http: defineConfig({}) },
      logger: { default: 'app', loggers: { app: { enabled: true, level: 'info' } } },
      encryption: defineEncryption({
        default: 'app',
        list: { app: drivers.aes256gcm({ id: 'app', keys: ['k'.repeat(32)] }) },
      }),
    });
  })
  .httpServer()
  .start();
