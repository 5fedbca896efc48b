// Prints, for each file, the codes of the errors and warnings of Khronos's glTF validator.
const fs = require("fs");
const validator = require("gltf-validator");

const WARNING = 1;

async function codes(file) {
  const report = await validator.validateBytes(new Uint8Array(fs.readFileSync(file)));
  return report.issues.messages.filter((m) => m.severity <= WARNING).map((m) => m.code);
}

Promise.all(process.argv.slice(2).map(codes)).then((all) => console.log(JSON.stringify(all)));
