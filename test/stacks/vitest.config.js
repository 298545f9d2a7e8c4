export default {
  test: {
    dir: import.meta.dirname,
    include: ['*.test.js'],
    globalSetup: `${import.meta.dirname}/support/global-setup.js`,
    testTimeout: 120_000,
    hookTimeout: 180_000,
  },
};
