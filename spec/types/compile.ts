import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));

/** Type-checks a file of this folder as a strict project would. With `source`, the file need not exist. */
export function compile(name: string, source?: string): { errors: string[]; instantiations: number } {
  const { options } = ts.getParsedCommandLineOfConfigFile(
    here('../tsconfig.json'),
    { types: [] },
    {
      ...ts.sys,
      onUnRecoverableConfigFileDiagnostic() {},
    },
  )!;
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => (path === here(name) ? (source ?? readFile(path)) : readFile(path));

  const program = ts.createProgram([here(name)], options, host);
  const errors = ts.getPreEmitDiagnostics(program, program.getSourceFile(here(name)));
  return {
    errors: errors.map((error) => ts.formatDiagnostic(error, host)),
    instantiations: program.getInstantiationCount(),
  };
}
