// These only keep Next.js from writing files for coding agents, and from asking for upgrades.
export default { agentRules: false, experimental: { agentUpgrade: false } };
