// Command dist builds greenbridge for every platform, and packs each build with
// its documentation and licences, and as a Python wheel. Run it from the repository's root.
package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
)

const command = "./cmd/greenbridge"

func main() {
	log.SetFlags(0)
	out := flag.String("out", "dist", "the folder for the archives")
	version := flag.String("version", "", "the release; by default, what git describes")
	platforms := flag.String("platforms", "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64", "what to build for")
	python := flag.String("python", "", "a Python that has hatchling, for the wheels and the source archive; by default there are none")
	stage := flag.String("stage", "", "only build for this machine, unpacked into this folder, as pip does")
	flag.Parse()
	var err error
	if *stage != "" {
		err = build(*stage, *version, runtime.GOOS, runtime.GOARCH)
	} else {
		err = release(*out, *version, *python, strings.Split(*platforms, ","))
	}
	if err != nil {
		log.Fatal("dist: ", err)
	}
}

func release(out, version, python string, platforms []string) error {
	if version == "" {
		described, err := run(nil, "git", "describe", "--tags", "--always", "--dirty")
		if err != nil {
			return fmt.Errorf("%w; outside a clone, give -version", err)
		}
		version = described
	}
	var paths []string
	for _, platform := range platforms {
		packed, err := pack(out, version, python, platform)
		if err != nil {
			return err
		}
		paths = append(paths, packed...)
	}
	if python != "" {
		source, err := hatch(python, "sdist", out, nil)
		if err != nil {
			return err
		}
		paths = append(paths, source)
	}
	var sums strings.Builder
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(content), filepath.Base(path))
		fmt.Println(path)
	}
	return atomicfile.WriteBytes(filepath.Join(out, "SHA256SUMS"), []byte(sums.String()))
}

// pack builds one platform's release, and returns the paths of its archive and its wheel.
func pack(out, version, python, platform string) (paths []string, err error) {
	system, processor, _ := strings.Cut(platform, "/")
	name := fmt.Sprintf("greenbridge-%s-%s-%s", version, system, processor)
	extension, write := ".tar.gz", packTar
	if system == "windows" {
		extension = ".zip"
		write = packZip
	}
	stage, err := os.MkdirTemp("", "greenbridge-dist")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(stage)) }()

	folder := filepath.Join(stage, name)
	if err := build(folder, version, system, processor); err != nil {
		return nil, err
	}
	archive := filepath.Join(out, name+extension)
	if err := atomicfile.Write(archive, func(w io.Writer) error { return write(w, stage) }); err != nil || python == "" {
		return []string{archive}, err
	}
	// python/hatch_build.py reads these.
	wheel, err := hatch(python, "wheel", out, []string{"GREENBRIDGE_WHEEL_FROM=" + folder, "GREENBRIDGE_WHEEL_FOR=" + platform})
	return []string{archive, wheel}, err
}

// build puts one platform's binary into a folder, with its documents.
func build(folder, version, system, processor string) error {
	binary := "greenbridge"
	if system == "windows" {
		binary += ".exe"
	}
	env := []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + processor}
	if _, err := run(env, "go", "build", "-trimpath", "-o", filepath.Join(folder, binary),
		"-ldflags", "-s -w -X github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/version.release="+version, command); err != nil {
		return err
	}
	return addDocuments(folder, env)
}

// hatch builds a wheel or a source archive of the Python package, and returns its path.
func hatch(python, target, out string, env []string) (string, error) {
	script := "import sys, hatchling.build; print(hatchling.build.build_" + target + "(sys.argv[1]))"
	name, err := run(env, python, "-c", script, out)
	return filepath.Join(out, name), err
}

// addDocuments copies the manual, and the licences of all that is in the binary.
func addDocuments(folder string, env []string) error {
	files := map[string]string{
		"README.md": "README.md", "CHANGELOG.md": "CHANGELOG.md", "LICENSE": "LICENSE", "CITATION.cff": "CITATION.cff",
		"licenses/pyramid/NOTICE": "scenarios/internal/cells/NOTICE",
	}
	modules, err := run(env, "go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}", command)
	if err != nil {
		return err
	}
	root, err := run(nil, "go", "env", "GOROOT")
	if err != nil {
		return err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(modules + "\ngo " + root))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, _ := os.ReadDir(dir) // a blank line names no folder
		for _, e := range entries {
			if name := strings.ToUpper(e.Name()); !e.IsDir() && (strings.HasPrefix(name, "LICEN") || strings.HasPrefix(name, "NOTICE")) {
				files[filepath.Join("licenses", module, e.Name())] = filepath.Join(dir, e.Name())
			}
		}
	}
	for to, from := range files {
		content, err := os.ReadFile(from)
		if err == nil {
			err = atomicfile.WriteBytes(filepath.Join(folder, to), content)
		}
		if err != nil {
			return err
		}
	}
	return os.CopyFS(filepath.Join(folder, "docs"), os.DirFS("docs"))
}

func packTar(w io.Writer, dir string) error {
	compressed := gzip.NewWriter(w)
	files := tar.NewWriter(compressed)
	return errors.Join(files.AddFS(os.DirFS(dir)), files.Close(), compressed.Close())
}

func packZip(w io.Writer, dir string) error {
	files := zip.NewWriter(w)
	return errors.Join(files.AddFS(os.DirFS(dir)), files.Close())
}

// run returns a program's output, with more in its environment.
func run(env []string, program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Env = append(os.Environ(), env...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w", program, args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}
