/* Included before all the C that mypyc writes.
 *
 * Records are msgspec's classes and ports know their owners by a Protocol, so mypyc looks their attributes up
 * by name every time. The interpreter does better: each place in the code remembers what it found for the
 * last type. These do the same, by the same rule: a type's version tag changes whenever it or a base does.
 */
#include <Python.h>
#include <structmember.h>

#if defined(__GNUC__) && !defined(Py_GIL_DISABLED)

typedef struct {
    unsigned int version;
    /* Of the attribute's slot in the object, or for a call, of the object's dictionary. Or 0. */
    int offset;
    PyObject *name;
    /* A property, or a compiled class's attribute or method. Or NULL. The type keeps it alive. */
    PyObject *descriptor;
} RailbedLookup;

__attribute__((noinline, cold, unused))
static void railbed_learn(RailbedLookup *site, PyTypeObject *type, PyObject *name, int for_call) {
    site->version = site->offset = 0;
    site->descriptor = NULL;
    if (!PyUnicode_CheckExact(name) || type->tp_getattro != PyObject_GenericGetAttr) return;
    PyObject *found = _PyType_Lookup(type, name);
    /* Held, so that no other name can come to have its address. */
    Py_XSETREF(site->name, Py_NewRef(name));
    site->version = type->tp_version_tag;
    if (found == NULL) return;
    if (for_call) {
        int out_of_sight = type->tp_dictoffset < 0 || PyType_HasFeature(type, Py_TPFLAGS_MANAGED_DICT);
        if (out_of_sight || !Py_IS_TYPE(found, &PyMethodDescr_Type)) return;
        site->offset = (int)type->tp_dictoffset;
        site->descriptor = found;
    } else if (Py_IS_TYPE(found, &PyMemberDescr_Type) && PyType_IsSubtype(type, PyDescr_TYPE(found))) {
        PyMemberDef *member = ((PyMemberDescrObject *)found)->d_member;
        if (member->type == T_OBJECT_EX && !(member->flags & ~READONLY)) site->offset = (int)member->offset;
    } else if (PyType_HasFeature(Py_TYPE(found), Py_TPFLAGS_IMMUTABLETYPE)) {
        /* One that can be set comes before the object's dictionary. */
        if (Py_TYPE(found)->tp_descr_get && Py_TYPE(found)->tp_descr_set) site->descriptor = found;
    }
}

static inline int railbed_knows(RailbedLookup *site, PyObject *owner, PyObject *name, int for_call) {
    PyTypeObject *type = Py_TYPE(owner);
    if (__builtin_expect(site->version != type->tp_version_tag || site->name != name, 0)) {
        railbed_learn(site, type, name, for_call);
    }
    return site->version != 0;
}

__attribute__((noinline, unused))
static PyObject *railbed_get(RailbedLookup *site, PyObject *owner, PyObject *name) {
    if (railbed_knows(site, owner, name, 0)) {
        if (site->offset) {
            PyObject *value = *(PyObject **)((char *)owner + site->offset);
            if (value) return Py_NewRef(value);
        } else if (site->descriptor) {
            return Py_TYPE(site->descriptor)->tp_descr_get(site->descriptor, owner, (PyObject *)Py_TYPE(owner));
        }
    }
    return PyObject_GetAttr(owner, name);
}

__attribute__((noinline, unused))
static PyObject *railbed_call(
    RailbedLookup *site, PyObject *name, PyObject *const *arguments, size_t count, PyObject *keywords
) {
    PyObject *owner = arguments[0];
    int known = railbed_knows(site, owner, name, 1) && site->descriptor;
    /* An object that has been given a dictionary may hide the method in it. */
    if (known && !(site->offset && *(PyObject **)((char *)owner + site->offset))) {
        count &= ~PY_VECTORCALL_ARGUMENTS_OFFSET;
        return PyObject_Vectorcall(site->descriptor, arguments, count, keywords);
    }
    return PyObject_VectorcallMethod(name, arguments, count, keywords);
}

static inline double railbed_as_double(PyObject *value) {
    return value && PyFloat_CheckExact(value) ? PyFloat_AS_DOUBLE(value) : PyFloat_AsDouble(value);
}

static inline int railbed_is_true(PyObject *value) {
    return value == Py_True ? 1 : value == Py_False || value == Py_None ? 0 : PyObject_IsTrue(value);
}

#define PyObject_GetAttr(...) ({ static RailbedLookup site; railbed_get(&site, __VA_ARGS__); })
#define PyObject_VectorcallMethod(...) ({ static RailbedLookup site; railbed_call(&site, __VA_ARGS__); })
#define PyFloat_AsDouble(value) railbed_as_double(value)
#define PyObject_IsTrue(value) railbed_is_true(value)

#endif
