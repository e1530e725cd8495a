// A personal data server with a directory of its own. Usage: serve.js FOLDER PORT DIRECTORY_PORT
import { randomBytes } from "node:crypto";
import net from "node:net";

const LOOPBACK = "127.0.0.1";
const [folder, port, directoryPort] = process.argv.slice(2);

// Neither server has a setting for where it listens, and left alone they would take every interface.
function confine(prototype, method, rewrite) {
  const original = prototype[method];
  prototype[method] = function (...given) {
    return original.apply(this, rewrite(given));
  };
}
confine(net.Server.prototype, "listen", (given) => [given[0], LOOPBACK, given.find((one) => one instanceof Function)]);
confine(net.Socket.prototype, "connect", (given) => {
  const host = given.flat()[0].host ?? LOOPBACK;
  if (host !== LOOPBACK && host !== "localhost") throw new Error(`${host} is not this machine`);
  return given;
});

const { Database, PlcServer } = (await import("@did-plc/server")).default;
await PlcServer.create({ db: Database.mock(), port: Number(directoryPort) }).start();

const secret = (bytes) => randomBytes(bytes).toString("hex");
const settings = {
  hostname: "localhost",
  port: Number(port),
  devMode: true,
  inviteRequired: false,
  serviceHandleDomains: [".test"],
  didPlcUrl: `http://${LOOPBACK}:${directoryPort}`,
  crawlers: [],
  dataDirectory: folder,
  blobstoreDiskLocation: `${folder}/blobs`,
  adminPassword: secret(16),
  jwtSecret: secret(16),
  plcRotationKeyK256PrivateKeyHex: secret(32),
};
const pds = await import("@atproto/pds");
const server = await pds.PDS.create(pds.envToCfg(settings), pds.envToSecrets(settings));
await server.start();
