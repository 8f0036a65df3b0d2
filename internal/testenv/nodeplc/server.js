// A node-opcua server that tests treat as a PLC. It reads one JSON command a
// line from standard input, answers each on file descriptor 1 behind a marker
// (the library prints there too), and ends with its input.
import fs from "node:fs";
import path from "node:path";
import readline from "node:readline";
import opcua from "node-opcua";

const { DataType, MessageSecurityMode, OPCUACertificateManager, OPCUAServer, SecurityPolicy, StatusCodes, VariantArrayType } = opcua;

let server;
let port = 0;
const variables = new Map();

function store(options, name) {
  return new OPCUACertificateManager({ rootFolder: path.join(options.dir, name), automaticallyAcceptUnknownCertificate: false });
}

function identity(options) {
  if (!options.chain) return {};
  const [certificateFile, privateKeyFile] = ["chain.pem", "key.pem"].map((name) => path.join(options.dir, name));
  fs.writeFileSync(certificateFile, options.chain);
  fs.writeFileSync(privateKeyFile, options.key);
  return { certificateFile, privateKeyFile };
}

function variant(node, value) {
  const dataType = DataType[node.type];
  if (node.array) return { dataType, arrayType: VariantArrayType.Array, value: node.array };
  if (node.type === "String") return { dataType, value: String(value) };
  return { dataType, value: node.type === "Boolean" ? value !== 0 : value };
}

function addVariable(namespace, folder, node) {
  const access = node.writable ? "CurrentRead | CurrentWrite" : "CurrentRead";
  const definition = {
    componentOf: folder,
    nodeId: `s=${node.name}`,
    browseName: node.name,
    dataType: node.declared || node.type,
    valueRank: node.array ? 1 : -1,
    accessLevel: access,
    userAccessLevel: access,
  };
  const variable = node.unit
    ? namespace.addAnalogDataItem({
        ...definition,
        engineeringUnits: { displayName: { text: node.unit } },
        engineeringUnitsRange: { low: 0, high: node.high },
      })
    : namespace.addVariable(definition);
  variable.setValueFromSource(variant(node, node.value));
  const entry = { node, variable, writes: 0 };
  const write = variable.writeValue.bind(variable);
  variable.writeValue = (...args) => {
    entry.writes++;
    return write(...args);
  };
  variables.set(node.name, entry);
}

const commands = {
  async start(options) {
    await server?.shutdown(0);
    const limit = options.operationLimit;
    server = new OPCUAServer({
      host: "127.0.0.1",
      hostname: "unreachable.invalid", // as PLCs behind a router advertise
      port,
      ...identity(options),
      serverInfo: { applicationUri: "urn:nodeplc", applicationName: { text: "node-opcua test PLC" } },
      securityModes: [...(options.secureOnly ? [] : [MessageSecurityMode.None]), MessageSecurityMode.Sign, MessageSecurityMode.SignAndEncrypt],
      securityPolicies: [SecurityPolicy.Basic256Sha256, SecurityPolicy.Aes128_Sha256_RsaOaep, SecurityPolicy.Aes256_Sha256_RsaPss],
      serverCertificateManager: store(options, `server${options.identity}`),
      userCertificateManager: store(options, "users"),
      userManager: {
        isValidUser: (name, password) => options.users?.[name] === password,
        getUserRoles: () => opcua.makeRoles([opcua.WellKnownRoles.AuthenticatedUser]),
      },
      serverCapabilities: {
        maxSessions: options.sessions || 10,
        minSupportedSampleRate: 50,
        operationLimits: { maxNodesPerRead: limit, maxNodesPerBrowse: limit, maxMonitoredItemsPerCall: limit },
      },
    });
    await server.initialize();
    const space = server.engine.addressSpace;
    for (let i = 0; i < options.namespacesBefore; i++) space.registerNamespace(`urn:nodeplc:other${i}`);
    const namespace = space.registerNamespace(options.namespace);
    const folder = namespace.addObject({ organizedBy: space.rootFolder.objects, browseName: "Plant", nodeId: "s=Plant" });
    variables.clear();
    for (const node of options.nodes ?? []) addVariable(namespace, folder, node);
    await server.start();
    port = server.endpoints[0].port;
    return { port, certificate: server.getCertificate().toString("base64") };
  },
  set({ name, value, status }) {
    const { node, variable } = variables.get(name);
    variable.setValueFromSource(variant(node, value), StatusCodes[status]);
  },
  serviceLevel({ level }) {
    const variable = server.engine.addressSpace.findNode(opcua.VariableIds.Server_ServiceLevel);
    variable.bindVariable({ get: () => new opcua.Variant({ dataType: DataType.Byte, value: level }) }, true);
  },
  get({ name }) {
    const { variable, writes } = variables.get(name);
    const held = variable.readValue().value;
    return { value: Number(held.value), type: DataType[held.dataType], writes };
  },
  remove({ name }) {
    server.engine.addressSpace.deleteNode(variables.get(name).variable);
  },
  reload({ name, value }) {
    const { node, variable } = variables.get(name);
    // Only out of the index, for deleting the node would tell its monitored items.
    const index = variable.namespace._nodeid_index;
    index.delete([...index].find(([, indexed]) => indexed === variable)[0]);
    addVariable(variable.namespace, undefined, { ...node, value });
  },
  switchOff({ names, milliseconds }) {
    let device = Promise.resolve(); // which is asked about one node at a time
    for (const name of names) {
      variables.get(name).variable.refreshFunc = (answer) => {
        device = device
          .then(() => new Promise((waited) => setTimeout(waited, milliseconds)))
          .then(() => answer(null, new opcua.DataValue({ statusCode: StatusCodes.BadNoCommunication })));
      };
    }
  },
  async trust({ certificate, user }) {
    const manager = user ? server.userCertificateManager : server.serverCertificateManager;
    await manager.trustCertificate(Buffer.from(certificate, "base64"));
  },
};

for await (const line of readline.createInterface({ input: process.stdin })) {
  const { command, argument } = JSON.parse(line);
  let answer;
  try {
    answer = (await commands[command](argument)) ?? {};
  } catch (error) {
    answer = { error: String(error.stack) };
  }
  process.stdout.write(`\nanswer ${JSON.stringify(answer)}\n`);
}
process.exit(0);
