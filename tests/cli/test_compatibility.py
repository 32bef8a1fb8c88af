"""What was written for a release still works, and its files still open.

The folder release-0.1.0 holds that release's header and examples, files that its program wrote, and in
recorded.json what its program and library printed. The folder release-0.2.0 holds checkpoints, and where
that release took them. None of these is ever changed or regenerated.
"""

import csv
import json
import os
import re
import shlex
import shutil

import numpy
from support import BUILD, ROOT, Case

RELEASE = ROOT / "tests/cli/release-0.1.0"
RECORDED = json.loads((RELEASE / "recorded.json").read_text())
HEADER = re.sub(r"(?s)/\*.*?\*/", "", (RELEASE / "hbvm.h").read_text())
# The runs are short, and either have fixed steps or a tolerance of 1e-12.
AGREEMENT = 1e-9
# The library allocates these, or reads as much as their version says.
MAY_GROW = {"hbvm_catalog_info", "hbvm_point", "hbvm_statistics", "hbvm_plugin_host", "hbvm_potential"}

POTENTIAL_BEFORE_A_GUARD_PAGE = """
#include <hbvm.h>
#include <sys/mman.h>
#include <unistd.h>
static double value(void *data, const double *q) { return q[0] * q[0]; }
static void gradient(void *data, const double *q, double *result) { result[0] = 2 * q[0]; }
int main(void) {
    const long page = sysconf(_SC_PAGESIZE);
    char *pages = mmap(0, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED || mprotect(pages + page, page, PROT_NONE))
        return 9;
    hbvm_potential *potential = (hbvm_potential *)(pages + page) - 1;
    *potential = (hbvm_potential){HBVM_POTENTIAL_VERSION, 1, 0, value, gradient};
    hbvm_problem *problem;
    const hbvm_status status = hbvm_problem_from_potential(potential, &problem, 0);
    hbvm_problem_destroy(problem);
    return status;
}
"""

PLUGIN_THAT_READS_ENERGY = """
#define hbvm_plugin morse_plugin
#include "morse-plugin.c"
#undef hbvm_plugin
const char *hbvm_plugin(const hbvm_plugin_host *host, hbvm_potential *potential) {
    const char *refusal = morse_plugin(host, potential);
    ((morse_chain *)potential->data)->depth = host->parameter(host, "energy", 1);
    return refusal;
}
"""


class Release(Case):
    def setUp(self):
        super().setUp()
        shutil.copytree(RELEASE, self.folder, dirs_exist_ok=True)

    def build(self, source, output, flags="", headers="."):
        compiler = shlex.split(os.environ.get("CC", "cc"))
        self.execute([*compiler, f"-I{headers}", source, *shlex.split(flags), "-o", output])

    def build_plugin(self, source="morse-plugin.c"):
        self.build(source, "morse.so", "-shared -fPIC -lm")

    def assertAgrees(self, actual, expected):
        self.assertEqual(numpy.shape(actual), numpy.shape(expected))
        self.assertClose(numpy.subtract(actual, expected) / numpy.maximum(1, numpy.abs(expected)), 0, AGREEMENT)

    def assertLastRow(self, rows, recorded):
        """The count of iterations depends on the rounding."""
        columns = recorded["columns"].split()
        self.assertEqual(rows.shape[1], len(columns))
        self.assertAgrees(rows[-1, [name != "iterations" for name in columns]], recorded["last"])

    def assertStartsWith(self, names, recorded):
        self.assertEqual(list(names)[: len(recorded.split())], recorded.split())

    def assertRunsAsRecorded(self, kind):
        for recorded in RECORDED[kind]:
            with self.subTest(recorded["options"]):
                run = self.hbvm(recorded["options"])
                self.assertEqual(run.text.split("\n")[0][2:].split("\t"), recorded["columns"].split())
                self.assertEqual(len(run.lines), recorded["rows"])
                self.assertLastRow(run.rows, recorded)
                self.assertStartsWith(run.summary, next(iter(RECORDED["keys"].values())))
                for key, value in recorded["summary"].items():
                    (self.assertEqual if isinstance(value, str) else self.assertAgrees)(run.summary[key], value)


class Scripts(Release):
    def test_the_options_and_the_catalog(self):
        for command, options in RECORDED["options"].items():
            offered = re.findall(r"(?m)^  (--[a-z0-9-]+)", self.hbvm(f"{command} --help").text)
            self.assertEqual(set(options.split()) - set(offered), set())
        self.assertStartsWith((line.split(" ")[0] for line in self.hbvm("problems").lines), RECORDED["catalog"])

    def test_keys_and_headers(self):
        for arguments, keys in RECORDED["keys"].items():
            self.assertStartsWith(json.loads(self.hbvm(arguments).text), keys)
        for arguments, header in RECORDED["tables"].items():
            self.assertEqual(self.hbvm(arguments).lines[0], header)

    def test_defaults_columns_and_figures(self):
        self.build_plugin()
        self.assertRunsAsRecorded("runs")

    def test_exit_statuses(self):
        for arguments, status in RECORDED["failures"]:
            self.hbvm(arguments, status)

    def test_sweeps(self):
        for recorded in RECORDED["sweeps"]:
            with self.subTest(recorded["options"]):
                header, *rows = csv.reader(self.hbvm(recorded["options"]).lines)
                self.assertStartsWith(header, recorded["columns"])
                self.assertEqual([",".join(row[: header.index("status") + 1]) for row in rows], recorded["starts"])
                self.assertAgrees([float(row[header.index("energy0")] or 0) for row in rows], recorded["energy0"])


class OwnNames(Release):
    def varied_energies(self, arguments):
        rows = csv.DictReader(self.hbvm(f"sweep {arguments} --h 0.1 --t-end 0.1").lines)
        return [float(row["energy0"]) for row in rows]

    def test_they_win_over_newer_ones(self):
        self.assertRunsAsRecorded("own_names")

    def test_a_plugins_parameter_wins_over_a_newer_option(self):
        self.write("reader.c", PLUGIN_THAT_READS_ENERGY)
        self.build_plugin("reader.c")
        chain = "--plugin morse.so --q0 0,2 --p0 0,1"
        self.assertAgrees(self.varied_energies(f"{chain} --vary energy=2,3"), 0.5 + numpy.expm1(-1) ** 2 * numpy.array([2, 3]))
        self.assertAgrees(self.varied_energies(f"{chain} --vary option:energy=2,3"), [2, 3])
        self.assertIn(",lyapunov,", self.hbvm(f"sweep {chain} --t-end 1 --vary tangents=1,2").lines[0])

    def test_a_name_that_is_no_parameter_leaves_the_option_alone(self):
        for problem in ("--vars energy --potential energy^2", "--define energy=q^2 --potential energy",
                        "--param energy0=1,my_energy=1 --potential energy0*my_energy*q^2"):
            self.assertAgrees(self.varied_energies(f"{problem} --q0 1 --p0 1 --vary energy=2,3"), [2, 3])

    def test_softening_that_does_not_soften_is_pointed_out(self):
        pair = "--problem nbody --q0 0,0,3,0 --t-end 0"
        own = self.hbvm(f"{pair} --param softening=4 --observe y=softening")
        both = self.hbvm(f"{pair} --param eps=4,softening=eps --observe y=eps")
        self.assertIn("not softened", own.errors)
        self.assertEqual(both.errors, "")
        self.assertAgrees([own.summary["energy0"], both.summary["energy0"]], [-1 / 3, -1 / 5])


class Files(Release):
    def test_spec_files(self):
        self.assertEqual(len(RECORDED["spec_files"]), len(list(RELEASE.glob("*.hbvm"))))
        self.assertRunsAsRecorded("spec_files")

    def test_checkpoints_go_on_in_their_output_files(self):
        self.build_plugin()
        for recorded in RECORDED["checkpoints"]:
            with self.subTest(recorded["made_with"]):
                path = self.folder / "saved" / recorded["file"]
                resume = f"--resume {path.with_suffix('.checkpoint')} {recorded['resumed_with']}"
                self.hbvm(f"{resume} --output {path} --checkpoint renewed")
                if path.suffix == ".npy":
                    rows = numpy.load(path)
                else:
                    rows = numpy.loadtxt(path, ndmin=2, skiprows=1, delimiter="," if path.suffix == ".csv" else None)
                self.assertAgrees(rows[:, 0], recorded["times"])
                self.assertLastRow(rows, recorded)
                # A job that is requeued repeats its first command.
                self.hbvm(f"{recorded['made_with']} --resume renewed {recorded['resumed_with']} --summary")


class SecondRelease(Case):
    def test_checkpoints_go_on_as_they_would_have(self):
        folder = ROOT / "tests/cli/release-0.2.0"
        for recorded in json.loads((folder / "recorded.json").read_text()):
            with self.subTest(recorded["made_with"]):
                self.end(f"--resume {folder / recorded['file']} --t-end 7 --checkpoint renewed")
                run = self.end(f"{recorded['made_with']} --resume renewed --t-end 10 --columns t,q")
                self.assertClose(run.rows[-1, 1:], recorded["at_10"], AGREEMENT)
                (self.folder / "renewed").unlink()


class Programs(Release):
    def run_with_new_library(self, source, headers="."):
        sanitizers = os.environ.get("SANITIZE")
        flags = f"-L{BUILD} -Wl,-rpath,{BUILD} -lhbvm" + (f" -fsanitize={sanitizers}" if sanitizers else "")
        self.build(source, "program", flags, headers)
        return self.execute(["./program"])

    def test_the_soname(self):
        self.assertIn("soname: [libhbvm.so.0]", self.execute(["readelf", "-d", BUILD / "libhbvm.so"], env={"LC_ALL": "C"}).text)

    def test_the_examples_with_the_old_header_and_with_the_new(self):
        for headers in (".", ROOT / "include"):
            words = self.run_with_new_library("library.c", headers).text.split()
            self.assertAgrees(float(words[2]), float(RECORDED["library"][0].split()[2]))
            self.assertAgrees(self.run_with_new_library("own-potential.c", headers).rows, numpy.loadtxt(RECORDED["own-potential"]))

    def test_every_function_is_there_with_its_type(self):
        declarations = [text for text in re.findall(r"(?m)^HBVM_API ([^;]*;)", HEADER) if "hbvm_plugin(" not in text]
        names = [re.search(r"(\w+)\(", text)[1] for text in declarations]
        self.assertIn("hbvm_splitting_solve", names)
        callbacks = re.findall(r"(?m)^typedef [^;{]*\);", HEADER)
        table = "void *volatile all[] = {" + ", ".join(names) + "};"
        self.write("again.c", "\n".join(["#include <hbvm.h>", *callbacks, *declarations, table, "int main(void) { return !all[0]; }"]))
        self.run_with_new_library("again.c", ROOT / "include")

    def test_constants_and_layouts(self):
        values = re.findall(r"\b(HBVM_\w+) =", HEADER) + ["HBVM_MAX_S", "HBVM_CATALOG_PARAMETERS", "HBVM_POTENTIAL_VERSION"]
        for name, body in re.findall(r"typedef struct (\w+) \{([^}]*)\}", HEADER):
            values += [] if name in MAY_GROW else [f"sizeof({name})"]
            members = re.sub(r"\(\*(\w+)\)\([^)]*\)|\[\w+\]", r"\1", body)
            for member in re.findall(r"(\w+)[,;]", members):
                values += [f"offsetof({name}, {member})", f"sizeof((({name} *)0)->{member})"]
        self.assertIn("offsetof(hbvm_potential, release)", values)
        prints = "".join(f'printf("{value} %ld\\n", (long){value});\n' for value in values)
        self.write("layout.c", f"#include <hbvm.h>\n#include <stdio.h>\nint main(void) {{\n{prints}}}\n")
        old, new = (self.run_with_new_library("layout.c", headers).lines for headers in (".", ROOT / "include"))
        self.assertEqual(new, old)

    def test_nothing_is_read_past_an_old_potential(self):
        self.write("guarded.c", POTENTIAL_BEFORE_A_GUARD_PAGE)
        self.run_with_new_library("guarded.c")
