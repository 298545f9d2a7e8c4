export const loadCore: (() => typeof import('./core.ts')) | undefined;
