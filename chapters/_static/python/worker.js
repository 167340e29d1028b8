// Holds Python, away from the page's thread. Each message calls one function of the role's module.
let pyodide, plan, call;
const unpacked = new Set();
const progress = (text) => postMessage({ progress: text });

async function download(name) {
  const response = await fetch(name, { cache: name.endsWith(".json") ? "no-cache" : "default" });
  if (!response.ok) throw new Error(`this site did not send ${name} (status ${response.status})`);
  return response;
}

async function unpack(names) {
  const wanted = [...new Set(names)].filter((name) => name && !unpacked.has(name));
  const fetched = wanted.map(async (name) => (await download(plan.files[name])).arrayBuffer());
  for (const content of await Promise.all(fetched)) {
    pyodide.unpackArchive(content, "zip", { extractDir: pyodide._api.sitepackages });
  }
  for (const name of wanted) unpacked.add(name);
  pyodide.pyimport("importlib").invalidate_caches();
}

function loadInterpreter(address) {
  return new Promise((resolve, reject) => {
    const fail = (what) => reject(new Error(`${what} did not arrive whole from ${address}`));
    // Pyodide would wait for ever for WebAssembly that is missing or damaged.
    const instantiate = WebAssembly.instantiateStreaming;
    WebAssembly.instantiateStreaming = (...options) =>
      instantiate(...options).catch(() => fail("pyodide.asm.wasm"));
    onunhandledrejection = (event) => {
      event.preventDefault();
      fail("the interpreter");
    };
    try {
      importScripts(`${address}pyodide.js`);
    } catch {
      return reject(new Error(`${address} could not be reached, or holds no Pyodide`));
    }
    loadPyodide({ indexURL: address }).then(resolve, () => fail("the interpreter"));
  });
}

async function start(role) {
  progress("Loading Python (step 1 of 3): the interpreter");
  plan = await (await download("runtime.json")).json();
  const address = new URL(plan.address, location).href;
  const { packages, archives } = plan.roles[role];
  pyodide = await loadInterpreter(address);
  pyodide.setStdin({ error: true });
  // The release has older wheels of some of our libraries, and an import would unpack them over ours.
  for (const name of plan.ours) pyodide.loadedPackages[name] = "default channel";

  progress("Loading Python (step 2 of 3): libraries, about 50 MB the first time");
  const faults = []; // A missing or damaged package is reported here, and not thrown.
  const options = { messageCallback() {}, errorCallback: (text) => faults.push(text) };
  await Promise.all([pyodide.loadPackage(packages, options), unpack(archives)]);
  if (faults.length) {
    const names = [...faults.join("\n").matchAll(/while loading (\S+):/g)].map((found) => found[1]);
    throw new Error(`${names.join(", ") || "a library"} did not arrive whole from ${address}`);
  }

  progress("Loading Python (step 3 of 3): starting");
  call = pyodide.runPython(`
    import json, book_python_${role} as module

    def call(name, emit, options):
        function = getattr(module, name)
        return json.dumps(function(lambda out: emit(json.dumps(out)), **options.to_py()))

    call
  `);
}

async function loadImports(source) {
  const names = pyodide.pyimport("pyodide.code").find_imports(source).toJs();
  await unpack(names.map((name) => plan.onImport[name]));
  await pyodide.loadPackagesFromImports(source, { messageCallback() {}, errorCallback() {} });
}

onmessage = async ({ data: { role, name, options } }) => {
  try {
    if (role) return postMessage({ result: await start(role) });
    if (options.source) await loadImports(options.source);
    const emit = (output) => postMessage({ output: JSON.parse(output) });
    postMessage({ result: JSON.parse(call(name, emit, options)) });
  } catch (error) {
    postMessage({ failure: String(error.message ?? error).trim().split("\n").at(-1) });
  }
};
