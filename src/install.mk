PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
DOCDIR ?= $(DATADIR)/doc/hbvm
# Where Python looks under the prefix, or would if it were there.
FIND_PYTHONDIR := import site, sys; top = sys.argv[1].rstrip("/") + "/lib/"; \
	print([*(path for path in site.getsitepackages() if path.startswith(top)), \
	top + "python%d.%d/site-packages" % sys.version_info[:2]][0])
PYTHONDIR ?= $(call remember,PYTHONDIR,$(shell $(PYTHON) -c '$(FIND_PYTHONDIR)' "$(PREFIX)" 2>/dev/null || \
	echo "$(PREFIX)/lib/python3/dist-packages"))
DOCUMENTS := README.md $(wildcard docs/*.* examples/*.*)
RELEASE := hbvm-$(VERSION)
# A static LAPACK needs these, and its own pkg-config file leaves them out. One that the compiler
# cannot find is not named, as that would break a link with libhbvm.a and a shared LAPACK.
FORTRAN_RUNTIME = $(foreach name,gfortran quadmath,\
	$(if $(filter /%,$(shell $(CC) -print-file-name=lib$(name).a)),-l$(name)))

.PHONY: install uninstall dist deb
install: all
	install -d "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(INCLUDEDIR)" \
		"$(DESTDIR)$(DATADIR)/man/man1" "$(DESTDIR)$(DATADIR)/bash-completion/completions" \
		"$(DESTDIR)$(DOCDIR)/docs" "$(DESTDIR)$(DOCDIR)/examples"
	$(BUILD)/hbvm man-page >$(BUILD)/hbvm.1
	$(BUILD)/hbvm bash-completion >$(BUILD)/hbvm.bash
	printf '%s\n' 'prefix=$(PREFIX)' 'libdir=$(LIBDIR)' 'includedir=$(INCLUDEDIR)' '' 'Name: hbvm' \
		'Description: Energy-conserving integration of Hamiltonian systems' 'Version: $(VERSION)' \
		'Cflags: -I"$${includedir}"' 'Libs: -L"$${libdir}" -lhbvm' \
		'Libs.private: $(strip $(LAPACK_LIBS) $(FORTRAN_RUNTIME) $(if $(AMD_ARCHIVES),,$(AMD_LIBS)) -lm -pthread $(THREADING))' >$(BUILD)/hbvm.pc
	install -m 755 $(BUILD)/hbvm "$(DESTDIR)$(BINDIR)"
	install -m 644 $(BUILD)/libhbvm.a "$(DESTDIR)$(LIBDIR)"
	install -m 644 $(BUILD)/libhbvm.so "$(DESTDIR)$(LIBDIR)/libhbvm.so.$(VERSION)"
	ln -sf libhbvm.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libhbvm.so"
	install -m 644 $(BUILD)/hbvm.pc "$(DESTDIR)$(LIBDIR)/pkgconfig"
	install -d "$(DESTDIR)$(PYTHONDIR)/hbvm"
	install -m 644 $(PACKAGE) "$(DESTDIR)$(PYTHONDIR)/hbvm"
	install -m 644 include/hbvm.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 $(BUILD)/hbvm.1 "$(DESTDIR)$(DATADIR)/man/man1"
	install -m 644 $(BUILD)/hbvm.bash "$(DESTDIR)$(DATADIR)/bash-completion/completions/hbvm"
	install -m 644 LICENSE "$(DESTDIR)$(DOCDIR)/copyright"
	for file in $(DOCUMENTS); do \
		case $$file in *.sh) mode=755 ;; *) mode=644 ;; esac; \
		install -m $$mode $$file "$(DESTDIR)$(DOCDIR)/$$file" || exit; \
	done
	-@[ -n "$(DESTDIR)" ] || [ "$$(id -u)" -ne 0 ] || ! command -v ldconfig >/dev/null || ldconfig

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/hbvm" "$(DESTDIR)$(INCLUDEDIR)/hbvm.h" \
		$(foreach file,libhbvm.a libhbvm.so $(SONAME) libhbvm.so.$(VERSION) pkgconfig/hbvm.pc,"$(DESTDIR)$(LIBDIR)/$(file)") \
		$(foreach file,man/man1/hbvm.1 bash-completion/completions/hbvm,"$(DESTDIR)$(DATADIR)/$(file)") \
		$(foreach file,copyright $(DOCUMENTS),"$(DESTDIR)$(DOCDIR)/$(file)")
	rm -f $(foreach file,$(notdir $(PACKAGE)),"$(DESTDIR)$(PYTHONDIR)/hbvm/$(file)") \
		"$(DESTDIR)$(PYTHONDIR)"/hbvm/__pycache__/*.pyc
	rmdir "$(DESTDIR)$(PYTHONDIR)/hbvm/__pycache__" "$(DESTDIR)$(PYTHONDIR)/hbvm" \
		"$(DESTDIR)$(DOCDIR)/docs" "$(DESTDIR)$(DOCDIR)/examples" "$(DESTDIR)$(DOCDIR)" 2>/dev/null || true

dist:
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/$(RELEASE).tar.gz --owner=0 --group=0 --sort=name --exclude=__pycache__ \
		--transform 's,^,$(RELEASE)/,' Makefile pyproject.toml README.md LICENSE src include tests examples docs \
		.ci .clang-format .clang-tidy

# Linked against the generic LAPACK and BLAS, so that any provider satisfies the package. It holds
# no copy of another package's code.
deb: | toolchain
	rm -rf $(BUILD)/deb/debian
	$(MAKE) install BUILD=$(BUILD)/deb/objects DESTDIR=$(BUILD)/deb/debian/hbvm PREFIX=/usr \
		LIBDIR=/usr/lib/$$($(CC) -print-multiarch) LAPACK_LIBS='-llapack -lblas' AMD_ARCHIVES=
	sh .ci/package $(BUILD)/deb $(VERSION)
	mv $(BUILD)/deb/*.deb $(BUILD)
