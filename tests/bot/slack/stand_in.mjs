// Runs `emulate` on loopback until standard input closes. Arguments: its api.js as a URL, a port, the seed as JSON.
const [api, port, seed] = process.argv.slice(2);
const { createEmulator } = await import(api);
await createEmulator({
  service: "slack",
  hostname: "127.0.0.1",
  port: Number(port),
  baseUrl: `http://127.0.0.1:${port}`,
  seed: { slack: JSON.parse(seed) },
});
console.log("ready");
process.stdin.on("end", () => process.exit(0)).resume();
