// Set up for Spotlight: no DSN, and every request traced.
require('@sentry/node').init({ spotlight: `${process.env.SINK}/stream`, tracesSampleRate: 1 });
